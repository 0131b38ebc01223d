import { IPV4_LENGTH, mapIpv4 } from '../wire/address.js';
import { ByteMap } from './byte-map.js';
import { GroupSet } from './group-set.js';
import type { ProxiedNode } from './hosts-file.js';
import { Listing } from './listing.js';
import type { Link } from './state.js';
import { Subject, indexNames } from './subject.js';

interface ZonedSubject {
  readonly zone: string | undefined;
  readonly subject: Subject;
}

function listingsOf({ addresses }: ProxiedNode): Subject['listing'] {
  const list = (keep: (zone: string | undefined) => boolean): Listing =>
    new Listing(
      () => addresses.filter(({ zone }) => keep(zone)).map(({ address }) => ({ address, deprecated: false })),
      true,
    );
  const whole = list(() => true);
  if (addresses.every(({ zone }) => zone === undefined)) return () => whole;
  const byZone = new Map(
    addresses.map(({ zone }) => [zone, list((other) => other === undefined || other === zone)]),
  );
  const elsewhere = list((zone) => zone === undefined);
  return (link, all) => (all ? whole : (byZone.get(link.name) ?? elsewhere));
}

/** The proxied nodes, indexed. It is built when their list changes and outlives the host's snapshots. */
export class ProxyTable {
  readonly size: number;
  readonly groups: GroupSet;
  readonly names = new ByteMap<Subject>();
  readonly #addresses = new ByteMap<ZonedSubject[]>();

  constructor(nodes: readonly ProxiedNode[], compress: boolean) {
    this.size = nodes.length;
    this.groups = new GroupSet(nodes.flatMap(({ names }) => names));
    const named = nodes.flatMap((proxied) => {
      const node = { names: proxied.names, compress };
      const listing = listingsOf(proxied);
      const subjects = node.names.map((name) => new Subject(node, listing, name));
      for (const { address, zone } of proxied.addresses) {
        const entry = { zone, subject: subjects[0]! };
        // A querier that was given the mapped form may ask about it in turn.
        for (const key of address.length === IPV4_LENGTH ? [address, mapIpv4(address)] : [address]) {
          if (!this.#addresses.add(key, [entry]) && zone !== undefined) this.#addresses.get(key)!.push(entry);
        }
      }
      return subjects;
    });
    indexNames(this.names, named);
  }

  findAddress(bytes: Uint8Array, start: number, end: number, link: Link): Subject | undefined {
    const entries = this.#addresses.find(bytes, start, end, 0);
    if (entries)
      for (const { zone, subject } of entries) if (zone === undefined || zone === link.name) return subject;
    return undefined;
  }
}
