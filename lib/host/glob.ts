import { badInput } from '../error.js';
import { quote } from '../text/quote.js';

export interface Glob {
  readonly text: string;
  readonly pattern: RegExp;
}

function translate(token: string): string {
  if (token.startsWith('*')) return '.*';
  if (token === '?') return '.';
  if (token.length > 1) return token.replaceAll('\\', '\\\\').replace(/^\[!/, '[^');
  return token === '[' ? token : token.replace(/[^\w]/, '\\$&');
}

/** A shell pattern for interface names: `*`, `?`, `[0-3]` and `[!a]`. */
export function parseGlob(text: string): Glob {
  try {
    return { text, pattern: new RegExp(`^${text.replace(/\*+|\[[^\]]+\]|[^]/g, translate)}$`, 's') };
  } catch {
    throw badInput(`${quote(text)} has a bad [range]`);
  }
}

export const matchesAny = (globs: readonly Glob[], name: string): boolean =>
  globs.some(({ pattern }) => pattern.test(name));
