/** The systemd unit as it is installed: the packaged one, with this installation's paths. */
import { createHash } from 'node:crypto';
import { badInput } from '../../../lib/base/error.js';
import { quote } from '../../../lib/base/text/quote.js';

const digestOf = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 16);
const headerFor = (body: string): string =>
  `# Written by nodeinfo service install (${digestOf(body)}). Change it with: systemctl edit\n`;

/** One word of a command line, by systemd.service(5). */
function word(path: string): string {
  if (/[\p{Cc}"'\\$]/u.test(path))
    throw badInput(`systemd cannot run ${quote(path)}; install it under a plainer path`);
  const text = path.replaceAll('%', '%%');
  return /^[\w./@+-]+$/.test(text) ? text : `"${text}"`;
}

/** `commandOf` gives the words that run one of the two programs. */
export function renderUnit(packaged: string, commandOf: (program: string) => string[]): string {
  const body = packaged.replace(
    /^(Exec\w+=\+?)(nodeinfod?) /gm,
    (_, key: string, program: string) => `${key}${commandOf(program).map(word).join(' ')} `,
  );
  return headerFor(body) + body;
}

/** Whether `renderUnit` of some release wrote this, and nobody has edited it since. */
export function isUnedited(unit: string): boolean {
  const body = unit.slice(unit.indexOf('\n') + 1);
  return unit.startsWith(`# Written by nodeinfo service install (${digestOf(body)}).`);
}
