import type { Snapshot } from '../host/snapshot.js';
import type { HostState } from '../host/state.js';
import type { Candidate } from './desired-records.js';

/** The kernel tells how long an address has left. This adds when that runs out, and how long it was at first. */
export class AddressHistory {
  #state: HostState | undefined;
  #readAt = 0;
  #lifetimes = new Map<string, number>();

  /** To be called as soon as there is a new snapshot. */
  note({ state }: Snapshot, now: number): void {
    if (state !== this.#state) this.#readAt = now;
    this.#state = state;
  }

  candidates({ listed }: Snapshot): Candidate[] {
    const before = this.#lifetimes;
    this.#lifetimes = new Map();
    return listed.map((entry) => {
      const key = entry.address.join();
      const known = before.get(key) ?? 0;
      const lifetime = known === Infinity ? entry.validSeconds : Math.max(known, entry.validSeconds);
      this.#lifetimes.set(key, lifetime);
      return { ...entry, lifetime, expiresAt: this.#readAt + entry.validSeconds };
    });
  }
}
