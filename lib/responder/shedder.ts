/** When to shed: it notices an overload, measures it window by window, and keeps the socket's filter in step. */
import { Bucket } from './bucket.js';
import type { Limits } from './limiter.js';
import type { Packet } from './outcome.js';
import { shedFilter } from './shed-filter.js';
import { type ShedPlan, WINDOW_MS, type Window, estimateShed, nextPlan, passesAll } from './shed-plan.js';
import { SourceKey } from './source-table.js';

export const MOST_KNOWN_IN_FILTER = 1024;
/** Reading this many packets a second costs little, however low the limits are set. */
const LEAST_OVERLOAD = 1000;
/** Shedding ends after this many windows in which nothing needed to be shed. */
const CALM_WINDOWS = 4;
/** More than the receive buffer holds. */
const LONGEST_BACKLOG = 8192;
const MOST_COUNTED_SOURCES = 4096;
const SHRINK_FACTOR = 4;

/** The filter of the socket on which queries arrive. */
export interface Filter {
  /** Returns false if the kernel refuses the program. The old one then stays. */
  attach(program: Uint8Array): boolean;
  detach(): void;
}

export interface SheddingStatus {
  /** The kernel is dropping part of a flood. */
  readonly active: boolean;
  /** The kernel does not count what a filter drops, so this is worked out from what passes. */
  readonly estimatedPackets: number;
}

export interface ShedderSurroundings {
  readonly filter: Filter;
  /** Secret, so that a sender cannot tell the hash of a source. */
  readonly seed: number;
  /** The hashes of the known neighbours, most recently heard first. */
  knownSources(): number[];
  /** Told when shedding begins and ends. */
  changed(status: SheddingStatus): void;
  warn(message: string): void;
}

const sameShares = (a: ShedPlan, b: ShedPlan): boolean =>
  a.strangers === b.strangers &&
  a.known.length === b.known.length &&
  a.throttled.size === b.throttled.size &&
  [...a.throttled].every(([source, share]) => b.throttled.get(source) === share);

export class Shedder {
  /** When `tick` next has work; Infinity while there is no overload. */
  nextDue = Infinity;
  readonly #surroundings: ShedderSurroundings;
  readonly #key: SourceKey;
  readonly #unanswered = new Bucket(0);
  #limits: Limits = { rateLimit: 0, rateLimitSource: 0, rateLimitErrors: 0 };
  #plan: ShedPlan | undefined;
  #active = false;
  #estimate = 0;
  #calmWindows = 0;
  /** -1 once the kernel has refused even the smallest filter. */
  #mostKnown = MOST_KNOWN_IN_FILTER;
  readonly #bySource = new Map<number, number>();
  #total = 0;
  #windowStart = 0;
  #judgeAt = 0;
  /** Packets that passed an earlier filter may still be waiting. They say nothing about the present one. */
  #backlog = 0;

  constructor(surroundings: ShedderSurroundings) {
    this.#surroundings = surroundings;
    this.#key = new SourceKey(surroundings.seed);
  }

  get status(): SheddingStatus {
    return { active: this.#active, estimatedPackets: Math.round(this.#estimate) };
  }

  configure(limits: Limits): void {
    const isUnlimited = limits.rateLimit === 0 && limits.rateLimitSource === 0;
    this.#limits = limits;
    this.#unanswered.rate = isUnlimited ? 0 : Math.max(limits.rateLimit, LEAST_OVERLOAD);
    if (isUnlimited && this.#plan) this.#end();
  }

  /** Notes a batch, in which `unanswered` packets were read in vain. A batch that is not full has emptied the socket. */
  observe(packets: readonly Packet[], count: number, unanswered: number, now: number): void {
    if (!this.#plan) {
      if (unanswered > 0 && this.#isOverloaded(unanswered, now)) this.#begin(now);
    } else if (this.#backlog > 0) {
      this.#backlog = count < packets.length ? 0 : this.#backlog - count;
      this.#startWindow(now);
    } else {
      for (let i = 0; i < count; i++) this.#count(packets[i]!);
      if (this.#total >= this.#judgeAt) this.#judge(this.#plan, now);
    }
  }

  tick(now: number): void {
    if (this.#plan && now >= this.nextDue) this.#judge(this.#plan, now);
  }

  #isOverloaded(unanswered: number, now: number): boolean {
    if (this.#unanswered.level(now) < unanswered) return this.#mostKnown >= 0;
    this.#unanswered.spend(unanswered);
    return false;
  }

  /** The first window has no filter. It only finds out where the packets come from. */
  #begin(now: number): void {
    const known = this.#surroundings.knownSources().slice(0, MOST_KNOWN_IN_FILTER);
    this.#plan = { known, throttled: new Map(), strangers: 1 };
    this.#calmWindows = 0;
    this.#startWindow(now);
  }

  #end(): void {
    this.#plan = undefined;
    this.nextDue = Infinity;
    this.#backlog = 0;
    this.#surroundings.filter.detach();
    this.#setActive(false);
  }

  #startWindow(now: number): void {
    this.#bySource.clear();
    this.#total = 0;
    this.#windowStart = now;
    this.nextDue = now + WINDOW_MS;
    // Twice what the limits allow in a whole window.
    this.#judgeAt = this.#unanswered.rate / 2;
  }

  #count({ source }: Packet): void {
    this.#key.load(source, 0);
    const hash = this.#key.addressHash;
    const before = this.#bySource.get(hash) ?? 0;
    if (before > 0 || this.#bySource.size < MOST_COUNTED_SOURCES) this.#bySource.set(hash, before + 1);
    this.#total++;
  }

  #judge(plan: ShedPlan, now: number): void {
    const window: Window = {
      bySource: this.#bySource,
      total: this.#total,
      elapsedMs: now - this.#windowStart,
    };
    const next = nextPlan(plan, window, this.#limits);
    const isSame = sameShares(plan, next);
    if (isSame && now < this.nextDue) {
      this.#judgeAt *= 2;
      return;
    }
    this.#estimate += estimateShed(plan, window);
    this.#plan = next;
    this.#startWindow(now);
    this.#calmWindows = passesAll(next) ? this.#calmWindows + 1 : 0;
    if (this.#calmWindows === CALM_WINDOWS) this.#end();
    else if (!isSame) this.#install(next);
  }

  #install(plan: ShedPlan): void {
    const { filter, seed } = this.#surroundings;
    const before = this.#mostKnown;
    while (!filter.attach(shedFilter(plan, seed, this.#mostKnown))) {
      if (this.#mostKnown === 0) return this.#giveUp();
      this.#mostKnown = Math.floor(this.#mostKnown / SHRINK_FACTOR);
    }
    if (before === MOST_KNOWN_IN_FILTER && this.#mostKnown < before) {
      this.#surroundings.warn(
        `the flood filter has room for only ${this.#mostKnown} known neighbours; raise the sysctl net.core.optmem_max`,
      );
    }
    this.#backlog = LONGEST_BACKLOG;
    this.#setActive(true);
  }

  #giveUp(): void {
    this.#mostKnown = -1;
    this.#end();
    this.#surroundings.warn(
      'the kernel refuses the flood filter, so every packet of a flood is read; raise the sysctl net.core.optmem_max, and restart',
    );
  }

  #setActive(active: boolean): void {
    if (active === this.#active) return;
    this.#active = active;
    this.#surroundings.changed(this.status);
  }
}
