import type { ServedLink } from './snapshot/served-link.js';
import type { Address, Kind } from '../wire/address.js';
import { badInput } from '../base/error.js';
import { type Prefix, anyContains, tryPrefix } from '../wire/prefix.js';
import { quote } from '../base/text/quote.js';

export const SOURCE_WORDS = ['link-local', 'site-local', 'unique-local', 'loopback', 'on-link', 'any'];

const PREFIX_OF_WORD: Readonly<Record<string, string>> = {
  'link-local': 'fe80::/10',
  'site-local': 'fec0::/10',
  'unique-local': 'fc00::/7',
  loopback: '::1/128',
  any: '::/0',
};

/** A set of source addresses, as an operator describes it. */
export interface Sources {
  readonly any: boolean;
  readonly onLink: boolean;
  readonly kinds: readonly string[];
  readonly prefixes: readonly Prefix[];
}

export function parseSources(items: readonly string[]): Sources {
  const kinds: string[] = [];
  const prefixes: Prefix[] = [];
  for (const item of items) {
    const word = item.toLowerCase();
    const prefix = tryPrefix(word);
    if (prefix) prefixes.push(prefix);
    else if (SOURCE_WORDS.includes(word)) kinds.push(word);
    else throw badInput(`${quote(item)} is neither a known word nor an IPv6 address or prefix`);
  }
  const onLink = kinds.includes('on-link');
  return { any: kinds.includes('any'), onLink, kinds: onLink ? [...kinds, 'link-local'] : kinds, prefixes };
}

/** The part of the set that is the same on every link. */
export const prefixesOf = ({ kinds, prefixes }: Sources): Prefix[] => [
  ...kinds.flatMap((word) => tryPrefix(PREFIX_OF_WORD[word] ?? '') ?? []),
  ...prefixes,
];

export function includesSource(sources: Sources, source: Address, kind: Kind, link: ServedLink): boolean {
  return (
    sources.any ||
    sources.kinds.includes(kind) ||
    anyContains(sources.prefixes, source) ||
    (sources.onLink && link.isOnLink(source))
  );
}
