import { readFileSync } from 'node:fs';

export const readProjectFile = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

/** The shell block of a docs page that has this label behind its language. Tests are root already. */
export function commandIn(page, label) {
  const [, text] = new RegExp(`^\`\`\`sh ${label}\\n([^]*?)\\n\`\`\``, 'm').exec(
    readProjectFile(`docs/${page}`),
  );
  return text.replace(/^sudo /gm, '');
}
