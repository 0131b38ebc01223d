/** Patterns for interface names. What looks like another tool's syntax is refused, since it would match nothing. */
import { badInput } from '../base/error.js';
import { quote } from '../base/text/quote.js';
import { type Link, namesOfLink } from './state.js';

export interface Glob {
  readonly text: string;
  readonly pattern: RegExp;
}

/** A run of stars, a set in brackets, or one character. `[!]` and `[^]` stand for that character. */
const TOKEN = /\*+|\[[^\]]+\]|[^]/gu;
const PLAIN = /^[\p{L}\p{N}_.?*-]/u;

const FOREIGN_SYNTAX: readonly (readonly [RegExp, string])[] = [
  [/#/, 'a comment cannot stand here; remove it'],
  [/^[!~-]/, 'a pattern cannot be negated; list what to leave out in NODEINFO_EXCLUDE_INTERFACES'],
  [/[;|&:/,\s]/, 'put a comma between interfaces, as in docker0,eth0'],
  [/\+/, 'write * where iptables and regular expressions have +, as in eth*'],
  [/[{}]/, 'braces are not expanded; write eth[01] or eth0,eth1'],
  [/[\^$()\\]|(^|[^\d\0])\.\*/, 'this is no regular expression; write eth* for eth.* and [0-9] for \\d'],
  [/[@%]/, 'give the name alone, without the @ or % that other programs print'],
];

function checkSyntax(text: string): void {
  if (/\[\[?:[a-z]+:\]/.test(text))
    throw badInput(`${quote(text)} has a character class; write [0-9] or [a-z]`);
  const tokens = text.match(TOKEN) ?? [];
  const outsideSets = tokens.map((token) => (/^\[./.test(token) ? '\0' : token));
  const odd = outsideSets.find((token) => token !== '\0' && !PLAIN.test(token));
  if (odd === '[') throw badInput(`${quote(text)} has a bad [range]`);
  const advice = FOREIGN_SYNTAX.find(([syntax]) => syntax.test(outsideSets.join('')))?.[1];
  if (advice === undefined && odd === undefined) return;
  const literal = `[${odd ?? (text.startsWith('-') ? '-' : '.')}]`;
  throw badInput(
    `in ${quote(text)}, ${advice ?? 'only * ? and [0-9] have a meaning'}. ` +
      `For a name that really has that character, write ${quote(literal)}`,
  );
}

const escape = (text: string): string => text.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&');

function translate(token: string): string {
  if (token.startsWith('*')) return '.*';
  if (token === '?') return '.';
  if (!token.startsWith('[')) return escape(token);
  const [, negation, members = ''] = /^\[([!^](?=..))?(.*)\]$/su.exec(token)!;
  return `[${negation ? '^' : ''}${escape(members)}]`;
}

/** A shell pattern: `*`, `?`, `[0-3]` and `[!a]`. */
export function parseGlob(text: string): Glob {
  checkSyntax(text);
  try {
    return { text, pattern: new RegExp(`^${text.replace(TOKEN, translate)}$`, 'su') };
  } catch {
    throw badInput(`${quote(text)} has a bad [range]`);
  }
}

/** Whether the link's name, or one of its alternative names, fits a pattern. */
export const matchesAny = (globs: readonly Glob[], link: Link): boolean =>
  namesOfLink(link).some((name) => globs.some(({ pattern }) => pattern.test(name)));
