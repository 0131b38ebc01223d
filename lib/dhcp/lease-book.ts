import type { Lease, LeaseEvent } from './lease-event.js';

const MOST_LEASES = 64;

export interface HeldLease extends Lease, Pick<LeaseEvent, 'interface' | 'duid' | 'fqdn'> {
  /** It has been released, so its address stays out of DNS though it may still be on the interface. */
  readonly released: boolean;
}

/** The host's DHCPv6 leases, by address, oldest first. */
export class LeaseBook {
  readonly #leases = new Map<string, HeldLease>();

  get all(): HeldLease[] {
    return [...this.#leases.values()];
  }

  note({ kind, leases, ...shared }: LeaseEvent): void {
    const released = kind === 'release';
    const concerned =
      released && leases.length === 0
        ? this.all.filter((held) => held.interface === shared.interface)
        : leases;
    for (const { address, expiresAt } of concerned)
      this.#leases.set(address, { ...shared, address, expiresAt, released });
    for (const { address } of this.all.slice(0, -MOST_LEASES)) this.#leases.delete(address);
  }

  /** Forgets the leases that are over and whose addresses have left the host. */
  prune(now: number, isOnHost: (address: string) => boolean): void {
    for (const { address, released, expiresAt } of this.all)
      if ((released || expiresAt <= now) && !isOnHost(address)) this.#leases.delete(address);
  }
}
