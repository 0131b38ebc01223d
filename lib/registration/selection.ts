/** Which of the host's addresses belong in DNS now, and how long the others may stay there. */
import type { HeldLease } from '../dhcp/lease-book.js';
import { ABSENCE_SECONDS, type AddressHistory, type KnownAddress } from './address-history.js';
import type { RegistrationConfig } from './environment.js';

export const MOST_PUBLISHED = 64;
/** RFC 4704, 5.4: a record goes before its address does. A short lifetime gets a tenth of it instead. */
const EXPIRY_MARGIN_SECONDS = 30;
const SMALLEST_MARGIN_SECONDS = 2;

export const isIpv6 = (address: string): boolean => address.includes(':');

/** The addresses at one moment. */
export class Selection {
  /** The addresses that others can reach, in order. */
  readonly usable: readonly KnownAddress[];
  /** How many more there are, past the limit. */
  readonly leftOut: number;
  /** The leases that have neither ended nor been released, oldest first. */
  readonly leases: readonly HeldLease[];
  readonly #known: ReadonlyMap<string, KnownAddress>;
  readonly #startedAt: number;
  readonly #leaseOf: ReadonlyMap<string, HeldLease>;
  readonly #config: Pick<RegistrationConfig, 'uniqueLocal' | 'ipv4'>;

  constructor(
    history: AddressHistory,
    leases: readonly HeldLease[],
    config: Pick<RegistrationConfig, 'uniqueLocal' | 'ipv4'>,
    readonly now: number,
  ) {
    this.#known = history.known;
    this.#startedAt = history.startedAt;
    this.#leaseOf = new Map(leases.map((lease) => [lease.address, lease]));
    this.#config = config;
    this.leases = leases.filter(({ released, expiresAt }) => !released && expiresAt > now);
    const usable = [...this.#known.values()]
      .filter(({ address, standing }) => standing === 'usable' && this.#leavesAt(address) > now)
      .sort((a, b) => (a.address < b.address ? -1 : 1));
    this.usable = usable.slice(0, MOST_PUBLISHED);
    this.leftOut = usable.length - this.usable.length;
  }

  /** When the passing of time alone changes `usable` or `leases`. */
  get changesAt(): number {
    return Math.min(
      ...this.usable.map(({ address }) => this.#leavesAt(address)),
      ...this.leases.map(({ expiresAt }) => expiresAt),
    );
  }

  /**
   * Until when the record of an address that is not usable stays in DNS. It goes at once if another address
   * of its family takes its place, unless all that is wrong is its link's carrier.
   */
  staysUntil(address: string, isReplaced: boolean): number {
    const { standing = 'missing', unusableSince = this.#startedAt } = this.#known.get(address) ?? {};
    if (standing === 'usable' || standing === 'excluded') return -Infinity;
    if (isReplaced && standing !== 'no-carrier') return -Infinity;
    return Math.min(unusableSince + ABSENCE_SECONDS, this.#leavesAt(address));
  }

  /** When the address must leave DNS, whatever else happens. */
  #leavesAt(address: string): number {
    const { kind, lifetime = Infinity, expiresAt = Infinity } = this.#known.get(address) ?? {};
    const lease = this.#leaseOf.get(address);
    const isWanted = isIpv6(address)
      ? kind !== 'unique-local' || this.#config.uniqueLocal
      : this.#config.ipv4;
    if (!isWanted || lease?.released) return -Infinity;
    const margin = Math.max(SMALLEST_MARGIN_SECONDS, Math.min(EXPIRY_MARGIN_SECONDS, lifetime / 10));
    return Math.min(expiresAt, lease?.expiresAt ?? Infinity) - margin;
  }
}
