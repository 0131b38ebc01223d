/** The order in which another host's addresses are worth trying from this one. It needs no help from the responder. */
import type { HostState } from '../../host/state.js';
import {
  type Address,
  IPV6_LENGTH,
  holds,
  isLinkScoped,
  parseAddress,
  splitZone,
} from '../../wire/address.js';
import { covers } from '../../wire/prefix.js';

const Rank = {
  /** It works with no route. */
  linkLocal: 0,
  ipv6OnLink: 1,
  ipv4OnLink: 2,
  selfAssignedOnLink: 3,
  ipv6Routed: 4,
  ipv4Routed: 5,
  /** This host has no address of that kind from which to reach it. */
  ipv6NoSource: 6,
  ipv4NoSource: 7,
  selfAssigned: 8,
  /** This host has it too, as many have 172.17.0.1, so it would lead back here. */
  own: 9,
} as const;
/** A DHCPv6 lease is a /128, and its link's prefix is known only from a route. */
const USUAL_IPV6_PREFIX = 64;

export class Preference {
  constructor(private readonly state: HostState) {}

  /** Whether it can be reached on `link`, where the host answered, without a router. */
  isOnLink(text: string, link: string | null): boolean {
    return this.#rankOf(parseAddress(splitZone(text)[0]), link) <= Rank.ipv4OnLink;
  }

  /** Of equal rank, the responder's own order stays. Each address comes once. */
  bestFirst(found: readonly (readonly [address: string, link: string | null])[]): string[] {
    const ranked = found.map(([text, link]) => ({
      text,
      rank: this.#rankOf(parseAddress(splitZone(text)[0]), link),
    }));
    return [...new Set(ranked.sort((a, b) => a.rank - b.rank).map(({ text }) => text))];
  }

  #rankOf(address: Address, linkName: string | null): number {
    const isIpv6 = address.length === IPV6_LENGTH;
    if (isIpv6 && isLinkScoped(address)) return Rank.linkLocal;
    const own = this.state.addresses.filter(
      (entry) => entry.address.length === address.length && !entry.tentative && !entry.anycast,
    );
    if (own.some((entry) => holds(entry.address, 0, address))) return Rank.own;
    const index = this.state.links.find(({ name }) => name === linkName)?.index;
    const isOnLink = own.some(({ link, network, prefixLength }) => {
      const length = isIpv6 && prefixLength === 8 * IPV6_LENGTH ? USUAL_IPV6_PREFIX : prefixLength;
      return link === index && covers({ address: network, length }, address);
    });
    if (isLinkScoped(address)) return isOnLink ? Rank.selfAssignedOnLink : Rank.selfAssigned;
    if (isOnLink) return isIpv6 ? Rank.ipv6OnLink : Rank.ipv4OnLink;
    if (own.every((entry) => isLinkScoped(entry.address)))
      return isIpv6 ? Rank.ipv6NoSource : Rank.ipv4NoSource;
    return isIpv6 ? Rank.ipv6Routed : Rank.ipv4Routed;
  }
}
