/** Who has arrived, left or changed from one round of the inventory to the next. */
import { addTo } from '../../base/grouping.js';
import { LIMITS } from '../querier/querier.js';
import { isIpv6, splitZone } from '../../wire/address.js';
import { firstLabel } from '../../wire/name.js';
import type { ScannedHost, Sighting } from '../inventory/hosts.js';

export const USUAL_MISSES = 3;

export interface Change {
  readonly event: 'arrived' | 'left' | 'changed';
  readonly host: ScannedHost;
  /** What a host that has changed was like. */
  readonly before?: ScannedHost;
}

/** A host on one link, followed over time. */
export interface Resident {
  sighting: Sighting;
  /** It was heard from in the latest round. */
  isPresent: boolean;
  misses: number;
  /** It is known only from the hosts file of an earlier run. Its interface is empty if the file did not say. */
  isRestored: boolean;
}

const sourceOf = ({ host }: Sighting): string => splitZone(host.from)[0];
const labelOf = ({ host }: Sighting): string =>
  firstLabel(host.names[0] ?? host.otherNames[0]?.name ?? '').toLowerCase();
const describe = ({ names, ipv6, ipv4, mac, refused, otherNames }: ScannedHost): string =>
  JSON.stringify([names, ipv6.toSorted(), ipv4.toSorted(), mac, refused, otherNames]);

/**
 * What makes a sighting the same host as an earlier one, the surest first. Each holds on one link only. A hardware
 * address can be shared and an address can be handed on, so each of those counts only under the same name.
 */
const CLUES: readonly ((sighting: Sighting) => readonly string[])[] = [
  (sighting) => [sourceOf(sighting)],
  (sighting) => sighting.onLink.map((address) => `${labelOf(sighting)} ${address}`),
  (sighting) => (sighting.host.mac === null ? [] : [`${labelOf(sighting)} ${sighting.host.mac}`]),
  // A host with no responder may be known by other addresses, and be named or not, from one round to the next.
  ({ host, onLink }) => (host.responder ? [] : onLink),
  ({ host }) => (host.responder || host.mac === null ? [] : [host.mac]),
];

/** What a lost reply would have said is taken to be as it was. */
function withGapsFilled(now: Sighting, before: Sighting): Sighting {
  const host = { ...now.host };
  const lost = (['ipv6', 'ipv4'] as const).filter((family) => host.unanswered.includes(family));
  for (const family of lost) if (host[family].length === 0) host[family] = before.host[family];
  if (host.mac === null) Object.assign(host, { mac: before.host.mac, vendor: before.host.vendor });
  if (!host.responder && host.otherNames.length === 0) host.otherNames = before.host.otherNames;
  const isLost = (address: string): boolean => lost.includes(isIpv6(address) ? 'ipv6' : 'ipv4');
  const filled = (member: 'usable' | 'onLink'): string[] => [
    ...new Set([...now[member], ...before[member].filter(isLost)]),
  ];
  return { ...now, host, usable: filled('usable'), onLink: filled('onLink') };
}

export class Presence {
  /** In the order of their arrival. */
  readonly residents = new Set<Resident>();
  readonly #missesToLeave: number;

  constructor(missesToLeave = USUAL_MISSES) {
    this.#missesToLeave = missesToLeave;
  }

  restore(sighting: Sighting): Resident {
    const resident = { sighting, isPresent: false, misses: 0, isRestored: true };
    this.residents.add(resident);
    return resident;
  }

  /** Only a link that could be `scanned` counts a miss for its hosts. */
  update(sightings: readonly Sighting[], scanned: ReadonlySet<string>): Change[] {
    const matches = this.#match(sightings);
    for (const resident of this.residents) {
      const link = resident.sighting.host.interface;
      resident.isPresent = false;
      if (scanned.has(link) || (link === '' && scanned.size > 0)) resident.misses++;
    }
    const changes = sightings.flatMap((sighting) => this.#note(sighting, matches.get(sighting)));
    for (const resident of this.residents) {
      if (resident.misses < this.#missesToLeave) continue;
      this.residents.delete(resident);
      changes.push({ event: 'left', host: resident.sighting.host });
    }
    return changes;
  }

  #match(sightings: readonly Sighting[]): Map<Sighting, Resident> {
    const matches = new Map<Sighting, Resident>();
    const free = new Set(this.residents);
    for (const cluesOf of CLUES) {
      const index = new Map<string, Resident[]>();
      for (const resident of free)
        for (const clue of cluesOf(resident.sighting))
          addTo(index, `${resident.sighting.host.interface} ${clue}`, resident);
      for (const sighting of sightings.filter((one) => !matches.has(one))) {
        const keys = [
          ...cluesOf(sighting).map((clue) => `${sighting.host.interface} ${clue}`),
          // A file of release 0.2.0 has only the addresses that each name stood for.
          ...sighting.usable.map((address) => ` ${labelOf(sighting)} ${address}`),
        ];
        const resident = keys.flatMap((key) => index.get(key) ?? []).find((candidate) => free.has(candidate));
        if (resident && free.delete(resident)) matches.set(sighting, resident);
      }
    }
    return matches;
  }

  #note(seen: Sighting, resident: Resident | undefined): Change[] {
    const { host } = seen;
    if (!resident) {
      if (this.residents.size >= LIMITS.answers) return [];
      this.residents.add({ sighting: seen, isPresent: true, misses: 0, isRestored: false });
      return [{ event: 'arrived', host }];
    }
    const { sighting: before, isRestored } = resident;
    // A responder whose reply was lost still answers the echo. It counts as missed, not as changed.
    if (before.host.responder && !host.responder && resident.misses < this.#missesToLeave) return [];
    const now = withGapsFilled(seen, before);
    Object.assign(resident, { sighting: now, isPresent: true, misses: 0, isRestored: false });
    if (isRestored) return [{ event: 'arrived', host: now.host }];
    // A host with two cables may answer from either.
    const isOtherCable = before.host.from !== host.from && seen.host.ipv6.includes(sourceOf(before));
    const isSame =
      describe(before.host) === describe({ ...now.host, ...(isOtherCable && { mac: before.host.mac }) });
    return isSame ? [] : [{ event: 'changed', host: now.host, before: before.host }];
  }
}
