/** Whom to shed under overload: a pure function from what one window saw to the shares that pass in the next. */
import type { Limits } from './limiter.js';

export const WINDOW_MS = 250;
const WINDOWS_PER_SECOND = 1000 / WINDOW_MS;
/** Further sources that send too much are sampled together with the strangers. */
export const MOST_THROTTLED = 4;
/** A stranger needs this many packets in the sample to count as a source of its own. */
const FEWEST_SAMPLES = 8;
/**
 * Packets a second that pass of a flood. They show when it ends, and give its senders some answers.
 * Each of them wakes the process, so these numbers set what a flood costs.
 */
const Sample = { strangers: 100, throttled: 100 } as const;
/** Random arrivals at just the limit are not yet too many. */
const SLACK = 1.2;
/** A share within this factor of the right one stays, since each change means a new filter. */
const TOLERANCE = 1.5;
/** A known neighbour that sends this many packets a second is known no longer. */
const FLOOD_RATE = 1000;

/** Sources are given by their hash. A share is the part of the packets that passes, from 0 to 1. */
export interface ShedPlan {
  /** The neighbours that were answered before the overload, most recently heard first. All their packets pass. */
  readonly known: readonly number[];
  readonly throttled: ReadonlyMap<number, number>;
  readonly strangers: number;
}

/** The packets that have passed the filter since the window began. */
export interface Window {
  readonly bySource: ReadonlyMap<number, number>;
  readonly total: number;
  readonly elapsedMs: number;
}

interface Demand {
  readonly source: number;
  readonly share: number;
  /** How many packets it must have sent. */
  readonly offered: number;
}

export const passesAll = ({ throttled, strangers }: ShedPlan): boolean =>
  throttled.size === 0 && strangers === 1;

/** One is added to a sample, so that an empty one raises the share in steps and not at once. */
const offeredBy = (passed: number, share: number): number => (share === 1 ? passed : (passed + 1) / share);

/** The sources that count by themselves, and how many packets all the others passed together. */
function demandsOf(plan: ShedPlan, { bySource, total }: Window): { demands: Demand[]; ofStrangers: number } {
  const known = new Set(plan.known);
  const demands: Demand[] = [];
  let ofStrangers = total;
  for (const source of new Set([...plan.throttled.keys(), ...bySource.keys()])) {
    const passed = bySource.get(source) ?? 0;
    const ownShare = plan.throttled.get(source) ?? (known.has(source) ? 1 : undefined);
    if (ownShare === undefined && passed < FEWEST_SAMPLES) continue;
    const share = ownShare ?? plan.strangers;
    demands.push({ source, share, offered: offeredBy(passed, share) });
    ofStrangers -= passed;
  }
  return { demands, ofStrangers };
}

/** Those that ask for more than a source may, and the busiest of the rest if together they ask for too much. */
function findExcessive(demands: readonly Demand[], mostOfOne: number, mostOfAll: number): Demand[] {
  let sum = 0;
  const quietFirst = demands.toSorted((a, b) => a.offered - b.offered);
  const first = quietFirst.findIndex(({ offered }) => {
    sum += offered;
    return offered > mostOfOne || sum > mostOfAll;
  });
  return first < 0 ? [] : quietFirst.slice(first).reverse();
}

/** A window that was cut short, because too much passed, can only lower a share. */
export function nextPlan(plan: ShedPlan, window: Window, { rateLimit, rateLimitSource }: Limits): ShedPlan {
  const isWhole = window.elapsedMs >= WINDOW_MS;
  const seconds = Math.max(window.elapsedMs, 1) / 1000;
  const windows = Math.max(1, window.elapsedMs / WINDOW_MS);
  const mostOfAll = (SLACK * windows * (rateLimit || Infinity)) / WINDOWS_PER_SECOND;
  const sourceLimit = rateLimitSource || rateLimit;
  const shareFor = (offered: number, before: number, perSecond: number): number => {
    const right = Math.min(1, (perSecond * seconds) / offered);
    if (right > before) return isWhole && right > before * TOLERANCE ? right : before;
    // A few packets in a very short window would look like a high rate.
    const isEvidence = offered * before > FEWEST_SAMPLES;
    return isEvidence && right < before / TOLERANCE ? right : before;
  };

  const { demands, ofStrangers } = demandsOf(plan, window);
  // A source may spend a whole second's tokens at once.
  const excessive = findExcessive(demands, windows * sourceLimit, mostOfAll);
  const throttled = new Map(isWhole ? [] : plan.throttled);
  const sample = Math.max(Sample.throttled, SLACK * sourceLimit) / Math.min(excessive.length, MOST_THROTTLED);
  const noLongerKnown = new Set<number>();
  let offeredByStrangers = offeredBy(ofStrangers, plan.strangers);
  for (const { source, share, offered } of excessive) {
    const hasPlace = throttled.has(source) || throttled.size < MOST_THROTTLED;
    if (hasPlace) throttled.set(source, shareFor(offered, share, sample));
    else offeredByStrangers += offered;
    // Otherwise a flood could forge each known neighbour in turn, again and again.
    if (!hasPlace || offered / seconds > FLOOD_RATE) noLongerKnown.add(source);
  }

  // While the strangers are sampled anyway, a further sample for one of them would help nobody.
  const stillKnown = plan.known.filter((source) => !noLongerKnown.has(source));
  if (offeredByStrangers > mostOfAll && ofStrangers >= FEWEST_SAMPLES) {
    for (const { source, offered } of excessive) {
      if (!stillKnown.includes(source) && throttled.delete(source)) offeredByStrangers += offered;
    }
  }

  const calmShare = isWhole ? 1 : plan.strangers;
  const ofFlood = Math.max(Sample.strangers, rateLimit / 10);
  return {
    known: stillKnown,
    throttled,
    strangers:
      offeredByStrangers > mostOfAll ? shareFor(offeredByStrangers, plan.strangers, ofFlood) : calmShare,
  };
}

/** How many packets the filter must have dropped in this window, judging by those that it passed. */
export function estimateShed({ known, throttled, strangers }: ShedPlan, { bySource, total }: Window): number {
  const passing = new Set(known);
  let shed = 0;
  let ofStrangers = total;
  for (const [source, passed] of bySource) {
    const share = throttled.get(source) ?? (passing.has(source) ? 1 : undefined);
    if (share === undefined) continue;
    shed += passed / share - passed;
    ofStrangers -= passed;
  }
  return shed + ofStrangers / strangers - ofStrangers;
}
