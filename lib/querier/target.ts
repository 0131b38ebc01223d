/** From what the user names to where queries go. */
import { type HostState, type Link, carriesGroups, isZoneOf } from '../host/state.js';
import { describePort } from '../host/view.js';
import { groupsOf } from '../ni/groups.js';
import * as a from '../wire/address.js';
import { NodeinfoError, badInput } from '../error.js';
import { parseName } from '../wire/name.js';
import { abridge, printable, quote } from '../text/quote.js';

export const ALL_NODES = 'ff02::1';

export interface Destination {
  readonly address: a.Address;
  readonly link: Link | undefined;
}

export interface Route {
  readonly destinations: readonly Destination[];
  /** Whether many nodes may answer. */
  readonly multicast: boolean;
  /** What the query is about, unless the caller says otherwise. */
  readonly subject: string;
}

const noRoute = (message: string): NodeinfoError => new NodeinfoError('NO_ROUTE', message);
const namesOf = (links: readonly Link[]): string => printable(abridge(links.map(({ name }) => name)));

/** The links on which neighbours can be asked: those with a link-local address that is ready. */
export function usableLinks({ links, addresses }: HostState): Link[] {
  const ready = addresses.filter(
    ({ address, tentative }) =>
      !tentative && address.length === a.IPV6_LENGTH && a.kindOf(address) === 'link-local',
  );
  const indexes = new Set(ready.map(({ link }) => link));
  return links.filter(
    ({ index, up, ipv6, loopback, portOf }) =>
      up && ipv6 && !loopback && portOf === undefined && indexes.has(index),
  );
}

export function findLink(state: HostState, text: string): Link {
  const link =
    state.links.find(({ name }) => name === text) ?? state.links.find((other) => isZoneOf(text, other));
  if (!link) throw noRoute(`there is no interface ${quote(text)}; there are ${namesOf(state.links)}`);
  if (link.portOf !== undefined)
    throw noRoute(
      `${quote(link.name)} is ${printable(describePort(link, state.links))}; ask on that instead`,
    );
  if (!link.up) throw noRoute(`${quote(link.name)} is down; bring it up with: ip link set NAME up`);
  if (!link.ipv6) throw noRoute(`${quote(link.name)} has no IPv6; check its disable_ipv6 sysctl and its MTU`);
  return link;
}

function someOf(links: Link[]): Link[] {
  if (links.length > 0) return links;
  throw noRoute('no interface is up with an IPv6 link-local address; see: ip -6 address');
}

function onlyLink(links: Link[], target: string): Link {
  if (links.length === 1) return links[0]!;
  const choices = printable(abridge(links.map(({ name }) => `${target}%${name}`)));
  throw noRoute(`${target} could be on more than one link; choose one: ${choices}`);
}

/** `target` is an IPv6 address or group, an IPv4 address, or a name, each with or without a zone. */
export function routeTo(target: string, state: HostState, interfaces: readonly string[] = []): Route {
  const [text, zone] = a.splitZone(target.replace(/^\[(.*)\]$/, '$1'));
  const address = text.includes(':') ? a.parseAddress(text) : a.tryAddress(text);
  const subject = address ? a.formatAddress(address) : parseName(text);
  let chosen = [...new Set(interfaces.map((name) => findLink(state, name)))];
  if (zone !== undefined) {
    const link = findLink(state, zone);
    if (chosen.length > 0 && !chosen.includes(link))
      throw badInput(`the zone of ${quote(target)} is not the interface ${namesOf(chosen)}; give only one`);
    chosen = [link];
  }

  const toGroups = (groups: readonly a.Address[]): Route => {
    const links = chosen.length > 0 ? chosen : someOf(usableLinks(state).filter(carriesGroups));
    const destinations = links.flatMap((link) => groups.map((group) => ({ address: group, link })));
    return { destinations, multicast: true, subject };
  };
  // Section 5: with no unicast address to go by, a name is asked for on its group.
  if (!address) return toGroups(groupsOf(subject));
  if (address.length === a.IPV4_LENGTH) return toGroups([a.parseAddress(ALL_NODES)]);

  const kind = a.kindOf(address);
  if (kind === 'unspecified')
    throw badInput(`${subject} is nobody's address; to ask everyone, use ${ALL_NODES}`);
  if (kind === 'multicast') {
    if (a.isLinkGroup(address)) return toGroups([address]);
    throw badInput(`${subject} reaches beyond the link, and nobody answers that; use a group in ff02::/16`);
  }
  if (kind === 'link-local' && chosen.length === 0) chosen = someOf(usableLinks(state));
  const link = chosen.length > 0 ? onlyLink(chosen, subject) : undefined;
  return { destinations: [{ address, link }], multicast: false, subject };
}
