/** Which answers come from one host, and which names are claimed by several. */
import { addTo } from '../grouping.js';
import { splitZone } from '../wire/address.js';
import { firstLabel, isQualified } from '../wire/name.js';

export interface Claimant {
  readonly names: readonly string[];
  readonly from: string;
  readonly interface: string;
  readonly ipv6: readonly string[];
}

type Lister = Pick<Claimant, 'from' | 'ipv6'>;
const lists = (host: Lister, other: Lister): boolean => host.ipv6.includes(splitZone(other.from)[0]);

/** One host on two cables answers twice, and each answer lists the other's source among its addresses. */
export const listEachOther = (a: Lister, b: Lister): boolean => lists(a, b) && lists(b, a);

function areDistinct(a: Claimant, b: Claimant): boolean {
  if (a === b) return false;
  if (a.interface === b.interface) return !listEachOther(a, b);
  // Link-local addresses may repeat on another link, so there the whole lists are compared.
  if (a.ipv6.length === 0 || b.ipv6.length === 0) return false;
  return a.ipv6.length !== b.ipv6.length || !a.ipv6.every((address) => b.ipv6.includes(address));
}

/** Gives, for a host, those of its names for which another host would answer too. */
export function findConflicts(hosts: readonly Claimant[]): (host: Claimant) => string[] {
  // RFC 4620, 5: a single label matches every name that begins with it.
  const claimants = new Map<string, Claimant[]>();
  for (const host of hosts) {
    for (const name of host.names.map((text) => text.toLowerCase())) {
      addTo(claimants, name, host);
      if (isQualified(name)) addTo(claimants, `${firstLabel(name)}.*`, host);
    }
  }
  return (host) =>
    host.names.filter((text) => {
      const name = text.toLowerCase();
      const keys = [name, isQualified(name) ? firstLabel(name) : `${name}.*`];
      return keys.some((key) => claimants.get(key)?.some((other) => areDistinct(host, other)));
    });
}
