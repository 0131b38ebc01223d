import { splitZone } from '../wire/address.js';
import { firstLabel, isQualified } from '../wire/name.js';

export interface Claimant {
  readonly names: readonly string[];
  readonly from: string;
  readonly interface: string;
  readonly ipv6: readonly string[];
}

/** One host on two links answers twice, and each answer lists the other's source among its addresses. */
function areDistinct(a: Claimant, b: Claimant): boolean {
  const lists = (host: Claimant, other: Claimant): boolean => host.ipv6.includes(splitZone(other.from)[0]);
  if (a.ipv6.length === 0 || b.ipv6.length === 0) return a !== b && a.interface === b.interface;
  const sameList = a.ipv6.length === b.ipv6.length && a.ipv6.every((address) => b.ipv6.includes(address));
  return a.interface === b.interface ? !(lists(a, b) && lists(b, a)) && a !== b : !sameList;
}

/** Gives, for a host, those of its names for which another host would answer too. */
export function findConflicts(hosts: readonly Claimant[]): (host: Claimant) => string[] {
  // Section 5: a single label matches every name that begins with it.
  const claimants = new Map<string, Claimant[]>();
  const file = (key: string, host: Claimant): void =>
    void (claimants.get(key) ?? claimants.set(key, []).get(key)!).push(host);
  for (const host of hosts) {
    for (const name of host.names.map((text) => text.toLowerCase())) {
      file(name, host);
      if (isQualified(name)) file(`${firstLabel(name)}.*`, host);
    }
  }
  return (host) =>
    host.names.filter((text) => {
      const name = text.toLowerCase();
      const keys = [name, isQualified(name) ? firstLabel(name) : `${name}.*`];
      return keys.some((key) => claimants.get(key)?.some((other) => areDistinct(host, other)));
    });
}
