/** What one user may ask of the query service. Each has quotas of their own, so none can use up another's. */
import { Bucket } from '../bucket.js';

export const QUOTAS = {
  /** Connections at once. A user may also make this many at a stroke, and then a fifth as many each second. */
  connections: 50,
  connectionSeconds: 660,
  requestBytes: 1024,
  requestsPerConnection: 20_000,
  /** The queries of a connection whose replies are still passed on. */
  openQueries: 2048,
  /** Replies that wait for a caller who does not read. Later ones are dropped. */
  waitingBytes: 1 << 20,
  /** Packets on one link at a stroke. A fifth as many may follow each second. */
  packets: 1000,
  /** A packet to a group counts as this many, since every host may answer it. */
  groupCost: 10,
  /** Past this many links, the others share one quota. */
  links: 256,
  users: 256,
} as const;

/** A bucket holds one second's worth, so time is slowed down to make it hold this many. */
const REFILL_SECONDS = 5;

export class UserQuota {
  connections = 0;
  #lastUsed = -Infinity;
  readonly #connects = new Bucket(QUOTAS.connections);
  readonly #packets = new Map<number, Bucket>();

  mayConnect(nowMs: number): boolean {
    this.#lastUsed = nowMs;
    return this.connections < QUOTAS.connections && this.#connects.take(nowMs / REFILL_SECONDS);
  }

  maySend(link: number, toGroup: boolean, nowMs: number): boolean {
    this.#lastUsed = nowMs;
    const key = this.#packets.has(link) || this.#packets.size < QUOTAS.links ? link : 0;
    const bucket = this.#packets.get(key) ?? new Bucket(QUOTAS.packets);
    this.#packets.set(key, bucket);
    const cost = toGroup ? QUOTAS.groupCost : 1;
    if (bucket.level(nowMs / REFILL_SECONDS) < cost) return false;
    bucket.spend(cost);
    return true;
  }

  /** Whether it is as good as new, and so can be forgotten. */
  isAtRest(nowMs: number): boolean {
    return this.connections === 0 && nowMs - this.#lastUsed >= 1000 * REFILL_SECONDS;
  }
}
