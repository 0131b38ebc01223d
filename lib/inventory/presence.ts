/** Who has arrived, left or changed from one scan to the next. */
import { splitZone } from '../wire/address.js';
import { MOST_ANSWERS } from '../querier/querier.js';
import type { ScannedHost, Sighting } from './scan.js';

/** A host has left once this many scans in a row have missed it. */
export const MISSES_TO_LEAVE = 3;

export interface Change {
  readonly event: 'arrived' | 'left' | 'changed';
  readonly host: ScannedHost;
  /** What a host that has changed was like. */
  readonly before?: ScannedHost;
}

const keyOf = (link: string, address: string): string => `${link} ${splitZone(address)[0]}`;
const describe = ({ names, ipv6, ipv4, mac, refused }: ScannedHost): string =>
  JSON.stringify([names, ipv6.toSorted(), ipv4.toSorted(), mac, refused]);

/** What a lost reply would have said is taken to be as it was. */
function withGapsFilled(now: Sighting, before: Sighting): Sighting {
  const host = { ...now.host };
  for (const member of now.unanswered) host[member] = before.host[member];
  if (host.mac === null) Object.assign(host, { mac: before.host.mac, vendor: before.host.vendor });
  const isStillThere = (address: string): boolean =>
    host.ipv6.includes(address) || host.ipv4.includes(address);
  return { ...now, host, usable: [...new Set([...before.usable.filter(isStillThere), ...now.usable])] };
}

export class Presence {
  readonly #known = new Map<string, { sighting: Sighting; misses: number }>();

  /** In the order of their arrival, which a lost reply does not change. */
  get sightings(): Sighting[] {
    return [...this.#known.values()].map(({ sighting }) => sighting);
  }

  update(scan: readonly Sighting[]): Change[] {
    for (const entry of this.#known.values()) entry.misses++;
    const changes = scan.flatMap((sighting) => this.#note(sighting));
    for (const [key, { sighting, misses }] of this.#known) {
      if (misses < MISSES_TO_LEAVE) continue;
      this.#known.delete(key);
      changes.push({ event: 'left', host: sighting.host });
    }
    return changes;
  }

  #note(seen: Sighting): Change[] {
    const { host } = seen;
    const ownKey = keyOf(host.interface, host.from);
    // A host with two cables may answer from either.
    const keys = [ownKey, ...host.ipv6.map((address) => keyOf(host.interface, address))];
    const entry = keys
      .map((key) => this.#known.get(key))
      .find(
        (known, index) =>
          known && (index === 0 || known.sighting.host.ipv6.includes(splitZone(host.from)[0])),
      );
    if (!entry) {
      if (this.#known.size === MOST_ANSWERS) return [];
      this.#known.set(ownKey, { sighting: seen, misses: 0 });
      return [{ event: 'arrived', host }];
    }
    // A responder whose reply was lost still answers the echo. It counts as missed, not as changed.
    if (entry.sighting.host.responder && !host.responder && entry.misses < MISSES_TO_LEAVE) return [];
    const before = entry.sighting;
    entry.sighting = withGapsFilled(seen, before);
    entry.misses = 0;
    const sameCable = before.host.from === host.from;
    const isSame =
      describe(before.host) ===
      describe({ ...entry.sighting.host, ...(!sameCable && { mac: before.host.mac }) });
    return isSame ? [] : [{ event: 'changed', host: entry.sighting.host, before: before.host }];
  }
}
