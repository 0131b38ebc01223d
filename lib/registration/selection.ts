/** Which of the host's addresses belong in DNS now, and how long the others may stay there. */
import type { HeldLease } from './dhcp/lease-book.js';
import { isIpv6 } from '../wire/address.js';
import { ABSENCE_SECONDS, type AddressHistory, type KnownAddress, looksLeased } from './address-history.js';
import type { RegistrationConfig } from './config.js';

export const MOST_PUBLISHED = 64;
/** RFC 4704, 5.4: a record goes before its address does. A short lifetime gets a tenth of it instead. */
const EXPIRY_MARGIN_SECONDS = 30;
const SMALLEST_MARGIN_SECONDS = 2;
/** A hook gives up after this long. Until then it may say that a new lease is temporary, or is the server's to publish. */
export const HOOK_SECONDS = 5;

/** The addresses at one moment. */
export class Selection {
  /** The addresses that others can reach, in order. */
  readonly usable: readonly KnownAddress[];
  /** How many more there are, past the limit. */
  readonly leftOut: number;
  /** The leases that are not temporary, and have neither ended nor been released, oldest first. */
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
    this.leases = leases.filter(
      ({ released, temporary, expiresAt }) => !released && !temporary && expiresAt > now,
    );
    const usable = [...this.#known.values()]
      .filter(({ address, standing }) => standing === 'usable' && this.#leavesAt(address) > now)
      .sort((a, b) => (a.address < b.address ? -1 : 1));
    this.usable = usable.slice(0, MOST_PUBLISHED);
    this.leftOut = usable.length - this.usable.length;
  }

  /** Whether only the setting for unique-local addresses keeps the host from having one to publish. */
  get hasOnlyUniqueLocal(): boolean {
    const isLeftOut = ({ kind, standing }: KnownAddress): boolean =>
      kind === 'unique-local' && standing === 'usable';
    return this.usable.length === 0 && !this.#config.uniqueLocal && [...this.#known.values()].some(isLeftOut);
  }

  /** The usable addresses of which a hook may still have something to say. Nothing is done about them yet. */
  get awaitingHook(): KnownAddress[] {
    return this.usable.filter(
      (entry) =>
        isIpv6(entry.address) &&
        looksLeased(entry) &&
        !this.#leaseOf.has(entry.address) &&
        this.now < entry.firstUsableAt + HOOK_SECONDS,
    );
  }

  /** When the passing of time alone changes `usable`, `awaitingHook` or `leases`. */
  get changesAt(): number {
    return Math.min(
      ...this.usable.map(({ address }) => this.#leavesAt(address)),
      ...this.awaitingHook.map(({ firstUsableAt }) => firstUsableAt + HOOK_SECONDS),
      ...this.leases.map(({ expiresAt }) => expiresAt),
    );
  }

  /**
   * Until when the record of an address that is not usable stays in DNS. It goes at once if another address
   * of its family takes its place, unless all that is wrong is its link's carrier or that it is tentative.
   */
  staysUntil(address: string, isReplaced: boolean): number {
    const { standing = 'missing', unusableSince = this.#startedAt } = this.#known.get(address) ?? {};
    if (standing === 'usable' || standing === 'excluded') return -Infinity;
    if (isReplaced && standing !== 'no-carrier' && standing !== 'tentative') return -Infinity;
    return Math.min(unusableSince + ABSENCE_SECONDS, this.#leavesAt(address));
  }

  /** Since when the host has lacked the address, in any standing. Infinity if it has it. */
  lackedSince(address: string): number {
    return this.#known.get(address)?.missingSince ?? this.#startedAt;
  }

  /** When the address must leave DNS, whatever else happens. */
  #leavesAt(address: string): number {
    const { kind, lifetime = Infinity, expiresAt = Infinity } = this.#known.get(address) ?? {};
    const lease = this.#leaseOf.get(address);
    const isWanted = isIpv6(address)
      ? kind !== 'unique-local' || this.#config.uniqueLocal
      : this.#config.ipv4;
    if (!isWanted || lease?.released || lease?.temporary) return -Infinity;
    const margin = Math.max(SMALLEST_MARGIN_SECONDS, Math.min(EXPIRY_MARGIN_SECONDS, lifetime / 10));
    return Math.min(expiresAt, lease?.expiresAt ?? Infinity) - margin;
  }
}
