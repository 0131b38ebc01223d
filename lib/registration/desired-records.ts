/** Which records this host should have in DNS, under which names, and which are the DHCP server's to write. */
import { type Duties, dutiesOf } from '../dhcp/client-fqdn.js';
import type { HeldLease } from '../dhcp/lease-book.js';
import { isQualified, parseName, qualify } from '../wire/name.js';
import type { KnownAddress } from './address-history.js';
import type { RegistrationConfig } from './environment.js';
import { type Selection, isIpv6 } from './selection.js';

const HOST_PREFIX = 128;

/** A lease whose option 39 is followed. */
export interface NamedLease extends HeldLease {
  readonly name: string;
  readonly duties: Duties;
}

/** What belongs under one name. */
export interface DesiredRecords {
  /** Undefined if the host has no name. */
  readonly name: string | undefined;
  /** The addresses whose A and AAAA records this host writes. */
  readonly addresses: readonly KnownAddress[];
  /** The addresses whose AAAA records the DHCP server writes. */
  readonly delegated: readonly string[];
  /** The addresses whose PTR records the DHCP server writes. */
  readonly delegatedPointers: readonly string[];
}

function tryName(parse: () => string): string | undefined {
  try {
    return parse();
  } catch {
    return undefined; // The server gave no name, or one that no host may have.
  }
}

/** The name in the newest option 39, for Node Information. A partial one gets the host's own domain. */
export function negotiatedName(leases: readonly HeldLease[], ownName = ''): string | undefined {
  const given = leases.findLast(({ fqdn }) => fqdn)?.fqdn?.name ?? '';
  const domain = isQualified(ownName) ? ownName.slice(ownName.indexOf('.') + 1) : undefined;
  return tryName(() => qualify(parseName(given), domain));
}

/** The leases that came with a qualified name. A partial one does not tell which zone the DHCP server updates. */
export function namedLeases(leases: readonly HeldLease[]): NamedLease[] {
  return leases.flatMap((lease) => {
    const { fqdn } = lease;
    const name = fqdn && tryName(() => parseName(fqdn.name));
    return name && isQualified(name) ? { ...lease, name, duties: dutiesOf(fqdn) } : [];
  });
}

/** With no hook to name them, leases are known by their looks: a lone address with a lifetime. */
const looksLeased = ({ address, prefixLength, lifetime }: KnownAddress): boolean =>
  isIpv6(address) && prefixLength === HOST_PREFIX && lifetime < Infinity;

/** RFC 4704, 5: each lease's option 39 decides about that lease's address, and about no other. */
export function desiredRecords(
  ownName: string | undefined,
  { usable }: Selection,
  leases: readonly NamedLease[],
  updater: RegistrationConfig['updater'],
): { own: DesiredRecords; leased: DesiredRecords[] } {
  const ofLeases = (name: string | undefined): DesiredRecords => {
    const given = leases.filter((lease) => lease.name === name);
    const whose = (type: keyof Duties, duty: Duties['aaaa']): string[] =>
      given.filter(({ duties }) => duties[type] === duty).map(({ address }) => address);
    const ours = whose('aaaa', 'client');
    return {
      name,
      addresses: usable.filter(({ address }) => ours.includes(address)),
      delegated: whose('aaaa', 'server'),
      delegatedPointers: whose('ptr', 'server'),
    };
  };

  const others = usable.filter(({ address }) => !leases.some((lease) => lease.address === address));
  const kept = others.filter(({ address }) => updater === 'client' || !isIpv6(address));
  const presumed = updater === 'server' ? others.filter(looksLeased).map(({ address }) => address) : [];
  const underOwnName = ofLeases(ownName);
  const otherNames = new Set(leases.map(({ name }) => name).filter((name) => name !== ownName));
  return {
    own: {
      name: ownName,
      addresses: usable.filter((entry) => kept.includes(entry) || underOwnName.addresses.includes(entry)),
      delegated: [...underOwnName.delegated, ...presumed],
      delegatedPointers: [...underOwnName.delegatedPointers, ...presumed],
    },
    leased: [...otherNames].map(ofLeases),
  };
}
