/** What one account may ask of the query service. A caller that is over a quota is made to wait, and does not fail. */
import { Bucket } from '../../base/bucket.js';

export const QUOTAS = {
  /** Connections of one account at once. */
  connections: 128,
  /** While there are this many in all, an account gets only `reservedConnections`. */
  allConnections: 512,
  reservedConnections: 2,
  accounts: 256,
  idleSeconds: 660,
  requestBytes: 1024,
  /** These two are shared out evenly among the accounts that are asking. */
  openQueries: 65_536,
  waitingBytes: 16 << 20,
  /** Past this many links, and this many hosts, the others share one quota. */
  buckets: 4096,
  /** A packet to all nodes counts as this many, since every host may answer it. */
  allNodesCost: 10,
} as const;

export const RATES = {
  account: { perSecond: 5000, burst: 5000 },
  link: { perSecond: 500, burst: 1000 },
  /** Under what a default responder allows one source. */
  host: { perSecond: 45, burst: 45 },
} as const;

type Rate = (typeof RATES)[keyof typeof RATES];

/** A token bucket that runs into debt, so that those who wait are served in the order in which they came. */
class Schedule {
  readonly #bucket: Bucket;
  readonly #rate: Rate;

  constructor(rate: Rate) {
    this.#rate = rate;
    this.#bucket = new Bucket(rate.burst);
  }

  level(nowMs: number): number {
    return this.#bucket.level((nowMs * this.#rate.perSecond) / this.#rate.burst);
  }

  /** Returns how long to wait. */
  reserve(cost: number, nowMs: number): number {
    const level = this.level(nowMs) - cost;
    this.#bucket.spend(cost);
    return Math.max(0, (-1000 * level) / this.#rate.perSecond);
  }
}

export class AccountQuota {
  readonly #total = new Schedule(RATES.account);
  readonly #schedules = { link: new Map<string, Schedule>(), host: new Map<string, Schedule>() };
  #tidiedAt = -Infinity;

  /** Books a packet, and returns how long it must wait. `host` is undefined for a group. */
  reserve(link: number, host: string | undefined, cost: number, nowMs: number): number {
    if (nowMs >= this.#tidiedAt + 1000) this.#tidy(nowMs);
    return Math.max(
      this.#total.reserve(1, nowMs),
      this.#scheduleOf('link', String(link)).reserve(cost, nowMs),
      host === undefined ? 0 : this.#scheduleOf('host', `${link} ${host}`).reserve(1, nowMs),
    );
  }

  /** Whether it is as good as new, and so can be forgotten. */
  isAtRest(nowMs: number): boolean {
    this.#tidy(nowMs);
    return this.#schedules.link.size + this.#schedules.host.size === 0;
  }

  #tidy(nowMs: number): void {
    this.#tidiedAt = nowMs;
    for (const kind of ['link', 'host'] as const) {
      for (const [key, schedule] of this.#schedules[kind])
        if (schedule.level(nowMs) >= RATES[kind].burst) this.#schedules[kind].delete(key);
    }
  }

  #scheduleOf(kind: 'link' | 'host', wanted: string): Schedule {
    const schedules = this.#schedules[kind];
    const key = schedules.has(wanted) || schedules.size < QUOTAS.buckets ? wanted : '';
    const schedule = schedules.get(key) ?? new Schedule(RATES[kind]);
    schedules.set(key, schedule);
    return schedule;
  }
}

export const mayConnect = (ofAccount: number, ofAll: number): boolean =>
  ofAccount < (ofAll < QUOTAS.allConnections ? QUOTAS.connections : QUOTAS.reservedConnections);

/** The account that a user id counts for. All the subordinate ids that `subuid` (see subuid(5)) gives one owner are one. */
export function accountOf(uid: number, subuid: string): string {
  for (const [, owner, first, count] of subuid.matchAll(/^([^#:\n]+):(\d+):(\d+)\s*$/gm)) {
    if (uid >= Number(first) && uid < Number(first) + Number(count)) return `subordinate to ${owner}`;
  }
  return String(uid);
}
