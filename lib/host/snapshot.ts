import { type Address, isLinkScoped, isUnicast, kindOf } from '../wire/address.js';
import { ByteMap } from './byte-map.js';
import { type Glob, matchesAny } from './glob.js';
import { GroupSet } from './group-set.js';
import { Listing } from './listing.js';
import type { ProxyTable } from './proxy-table.js';
import { ServedLink } from './served-link.js';
import type { HostAddress, HostState, Link } from './state.js';
import { type NamedNode, Subject, indexNames } from './subject.js';

/** What of the host is shown, and how. */
export interface View {
  readonly interfaces: readonly Glob[];
  readonly excludeInterfaces: readonly Glob[];
  readonly internalInterfaces: readonly Glob[];
  readonly mappedIpv4: boolean;
  readonly compressNames: boolean;
}

export interface OwnAddress {
  readonly role: 'unicast' | 'anycast' | 'temporary';
  readonly address: Address;
  /** Its interface; for a temporary address, that address alone. */
  readonly subject: Subject;
}

export const isSelected = (view: View, { name }: Link): boolean =>
  matchesAny(view.interfaces, name) && !matchesAny(view.excludeInterfaces, name);

const NAMELESS: NamedNode = { names: [], compress: false };
const ANY_LINK = 0;

/** The host at one moment, indexed for the questions that `decide` asks. */
export class Snapshot {
  readonly links = new Map<number, ServedLink>();
  readonly groups: GroupSet;
  /** The addresses that replies may list. */
  readonly listed: HostAddress[] = [];
  readonly #addresses = new ByteMap<OwnAddress>();
  readonly #names = new ByteMap<Subject>();

  constructor(
    readonly state: HostState,
    readonly names: readonly string[],
    view: View,
    readonly proxy: ProxyTable,
  ) {
    this.groups = new GroupSet(names);
    const node = { names, compress: view.compressNames };
    const whole = new Listing(() => this.listed, view.mappedIpv4);
    const addressesOf = new Map<number, HostAddress[]>();

    for (const link of state.links) {
      if (!link.up || !isSelected(view, link)) continue;
      const addresses: HostAddress[] = [];
      const own = new Listing(() => addresses.filter(({ address }) => isUnicast(address)), view.mappedIpv4);
      addressesOf.set(link.index, addresses);
      this.links.set(
        link.index,
        new ServedLink(
          link,
          matchesAny(view.internalInterfaces, link.name),
          new Subject(node, (_, all) => (all ? whole : own)),
          addresses,
        ),
      );
    }

    // These go first, so that an address stays private even if it is also configured by hand.
    for (const { address, temporary } of state.addresses) {
      if (!temporary) continue;
      const alone = new Listing(() => [{ address, deprecated: false }], false);
      this.#addresses.add(address, {
        role: 'temporary',
        address,
        subject: new Subject(NAMELESS, () => alone),
      });
    }
    for (const entry of state.addresses) {
      const served = this.links.get(entry.link);
      if (!served || !this.#index(entry, served) || entry.anycast) continue;
      addressesOf.get(entry.link)!.push(entry);
      if (isUnicast(entry.address)) this.listed.push(entry);
    }

    const listing = this.#nameListing(whole, view);
    indexNames(
      this.#names,
      names.map((name) => new Subject(node, listing, name)),
    );
  }

  /** One of our addresses as seen from `link`: a link-local or loopback one counts only on its own. */
  findAddress(bytes: Uint8Array, start: number, end: number, link: number): OwnAddress | undefined {
    return this.#addresses.find(bytes, start, end, link) ?? this.#addresses.find(bytes, start, end, ANY_LINK);
  }

  /** Our name or a proxied one, given as lower-case labels. */
  findName(labels: Uint8Array, length: number): Subject | undefined {
    return (
      this.#names.find(labels, 0, length, ANY_LINK) ?? this.proxy.names.find(labels, 0, length, ANY_LINK)
    );
  }

  isNameGroup(group: Address): boolean {
    return this.groups.has(group) || this.proxy.groups.has(group);
  }

  /** Files an address, and returns whether it is usable and public. */
  #index({ address, link, anycast, tentative }: HostAddress, { subject }: ServedLink): boolean {
    if (tentative || kindOf(address) === 'multicast') return false;
    const known = this.#addresses.get(address, ANY_LINK);
    if (known?.role === 'temporary') return false;
    const own: OwnAddress = { role: anycast ? 'anycast' : 'unicast', address, subject };
    this.#addresses.add(address, own, known || isLinkScoped(address) ? link : ANY_LINK);
    return true;
  }

  /** A name stands for every served interface, less the link-local addresses of other links. */
  #nameListing(whole: Listing, view: View): Subject['listing'] {
    const byLink = new Map<number, Listing>();
    const make = (index: number): Listing => {
      const reachable = (): HostAddress[] =>
        this.listed.filter(({ link, address }) => link === index || !isLinkScoped(address));
      const listing = new Listing(reachable, view.mappedIpv4);
      byLink.set(index, listing);
      return listing;
    };
    return ({ index }, all) => (all ? whole : (byLink.get(index) ?? make(index)));
  }
}
