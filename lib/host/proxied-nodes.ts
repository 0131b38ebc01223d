import { addTo } from '../base/grouping.js';
import type { Address } from '../wire/address.js';
import { firstLabel, isQualified } from '../wire/name.js';

export interface ProxiedAddress {
  readonly address: Address;
  /** For a link-local address, the only link on which it holds. */
  readonly zone: string | undefined;
}

export interface HostsLine extends ProxiedAddress {
  /** With the domain added to those that need it. */
  readonly names: readonly string[];
  readonly written: readonly string[];
}

export interface ProxiedNode {
  /** The names that a reply lists. */
  readonly names: readonly string[];
  /** The single labels that the file gives for it, which may be left out of `names`. */
  readonly shortNames: readonly string[];
  readonly addresses: readonly ProxiedAddress[];
}

const compareText = (a: string, b: string): number => (a < b ? -1 : Number(a > b));
const compareAddresses = (a: ProxiedAddress, b: ProxiedAddress): number =>
  Buffer.compare(a.address, b.address) || compareText(a.zone ?? '', b.zone ?? '');

/** For each first name, the other first name of whose lines it is an alias, if there is just one. */
function findParents(lines: readonly HostsLine[]): Map<string, string> {
  const parents = new Map<string, string>();
  const shared = new Set<string>();
  for (const { names } of lines) {
    const first = names[0]!;
    for (const alias of names.filter((name) => name !== first)) {
      if ((parents.get(alias) ?? first) !== first) shared.add(alias);
      parents.set(alias, first);
    }
  }
  for (const alias of shared) parents.delete(alias);
  return parents;
}

/** Gives the first name of the node that a name belongs to. In a ring of aliases, that is the least of them. */
function rootFinder(parents: ReadonlyMap<string, string>): (name: string) => string {
  const roots = new Map<string, string>();
  return (start) => {
    const path = new Set<string>();
    let name = start;
    while (!roots.has(name) && !path.has(name) && parents.has(name)) {
      path.add(name);
      name = parents.get(name)!;
    }
    const ring = path.has(name) ? [...path].slice([...path].indexOf(name)) : [name];
    const root = roots.get(name) ?? ring.sort()[0]!;
    for (const member of path) roots.set(member, root);
    return root;
  };
}

function toNode(root: string, lines: readonly HostsLine[]): ProxiedNode {
  const lists = lines.map(({ names }) => names).sort((a, b) => compareText(a.join(), b.join()));
  const names = [...new Set([root, ...lists.flat()])];
  // RFC 4620, 6.2 wants a name qualified where its domain is known, and the first label matches it anyway.
  const labels = new Set(names.filter(isQualified).map(firstLabel));
  return {
    names: names.filter((name) => !labels.has(name)),
    shortNames: [
      ...new Set(lines.flatMap(({ written }) => written.filter((name) => !isQualified(name)))),
    ].sort(),
    addresses: lines.map(({ address, zone }) => ({ address, zone })).sort(compareAddresses),
  };
}

/** Lines are one node if they have the same first name, or if the first name of one is an alias of the other alone. */
export function groupIntoNodes(lines: readonly HostsLine[]): ProxiedNode[] {
  const rootOf = rootFinder(findParents(lines));
  const byRoot = new Map<string, HostsLine[]>();
  for (const line of lines) addTo(byRoot, rootOf(line.names[0]!), line);
  return [...byRoot.keys()].sort().map((root) => toNode(root, byRoot.get(root)!));
}
