/** The KEY=value file: what a shell, systemd and Docker agree on, however it was saved. */
import { decodeLines } from '../../lib/text/decode.js';
import { quote } from '../../lib/text/quote.js';

export const LARGEST_SETTINGS_FILE = 256 << 10;

export interface Assignment {
  readonly name: string;
  readonly value: string;
  readonly line: number;
}

export interface SettingsFile {
  readonly assignments: Assignment[];
  readonly problems: { line: number; text: string }[];
}

/** Word processors curl the quotes. */
const CLOSING_QUOTES: Readonly<Record<string, RegExp>> = {
  '"': /["”]/,
  "'": /['’]/,
  '“': /["”]/,
  '„': /[“”]/,
  '‘': /['’]/,
};

/** The value without its quotes and comment, or undefined if a quote is left open. */
export function unquote(text: string): string | undefined {
  let value = '';
  for (let at = 0; at < text.length; at++) {
    const character = text[at]!;
    // Only a quote that begins a word opens, so that an apostrophe in a path is just that.
    const beginsWord = at === 0 || /[\s,]/.test(text[at - 1]!);
    const closing = beginsWord ? CLOSING_QUOTES[character] : undefined;
    if (character === '#' && at > 0 && /[\s"'”’]/.test(text[at - 1]!)) break;
    if (closing) {
      const length = text.slice(at + 1).search(closing);
      if (length < 0) return undefined;
      value += text.slice(at + 1, at + 1 + length);
      at += length + 1;
    } else value += character;
  }
  return value.trim();
}

const isComment = (text: string): boolean => /^([#;]|$)/.test(text);

export function parseSettingsFile(bytes: Uint8Array): SettingsFile {
  const file: SettingsFile = { assignments: [], problems: [] };
  const lines = decodeLines(bytes).map((text) => text.trim());
  for (let index = 0; index < lines.length; index++) {
    const line = index + 1;
    let text = lines[index]!;
    if (isComment(text)) continue;
    while (text.endsWith('\\')) text = `${text.slice(0, -1)} ${lines[++index] ?? ''}`;
    const [, name, rest = ''] = /^(?:export\s+)?([\w-]+)\s*=(.*)$/is.exec(text) ?? [];
    const value = unquote(rest);
    if (name === undefined)
      file.problems.push({ line, text: `${quote(text)} is not of the form NAME=value` });
    else if (value === undefined)
      file.problems.push({ line, text: `${name} has a quote that is not closed` });
    else file.assignments.push({ name: name.toUpperCase(), value, line });
  }
  return file;
}
