/** Brings the records at this host's names in line with the desired ones. It may be cut off at any point. */
import { DnsError } from '../dns/error.js';
import { isQualified } from '../wire/name.js';
import type { KnownAddress } from './address-history.js';
import type { DesiredRecords } from './desired-records.js';
import type { Failures } from './failures.js';
import type { Claim, NameClaims } from './name-claims.js';
import type { PublishedRecords } from './published-records.js';
import { type Selection, isIpv6 } from './selection.js';
import type { PublishedName } from './stored-state.js';

/** A name that is this host's, with the addresses that it has. */
export interface RegisteredName {
  readonly name: string;
  /** The name that it stands for, which differs after a conflict. */
  readonly wanted: string;
  readonly addresses: readonly string[];
}

export interface NamesInput {
  readonly own: DesiredRecords;
  readonly leased: readonly DesiredRecords[];
  readonly selection: Selection;
  /** False while everything is being removed, at a stop. */
  readonly waitsForAbsence: boolean;
  /** The names where others' records keep our DHCID in place. Each is tried once, and again after a restart. */
  readonly retained: Set<string>;
  readonly errors: Failures;
  /** Why old records could not be removed. They stay on record, for the next pass. */
  readonly leftovers: Failures;
}

export const unqualified = (name: string | undefined): DnsError =>
  new DnsError(
    'name',
    name === undefined
      ? 'the host has no name to register; give it one, or set NODEINFO_NAMES'
      : `the name ${name} has no domain, so it cannot be registered; set NODEINFO_DOMAIN`,
  );

const textsOf = (addresses: readonly KnownAddress[]): string[] => addresses.map(({ address }) => address);

export class NameReconciler {
  readonly registered: RegisteredName[] = [];
  /** The addresses whose removal waits, and until when. */
  readonly waiting = new Map<string, number>();
  /** The addresses that could not be registered in this pass. What they have in DNS stays. */
  readonly unplaced = new Set<string>();
  readonly #claims: NameClaims;
  readonly #published: PublishedRecords;
  readonly #input: NamesInput;
  /** The wanted names that could not be registered, each with the addresses that were meant for it. */
  readonly #failed = new Map<string, readonly string[]>();

  constructor(claims: NameClaims, published: PublishedRecords, input: NamesInput) {
    this.#claims = claims;
    this.#published = published;
    this.#input = input;
  }

  /** Makes before it breaks: a record goes only once its address has a new one, or is no longer wanted. */
  async run(): Promise<void> {
    const { own, leased, leftovers } = this.#input;
    if (this.#input.waitsForAbsence) this.#findWaiting();
    this.#handOver();

    const addresses = [...own.addresses];
    for (const desired of leased) {
      const placed = desired.addresses.length === 0 || (await this.#register(desired, true));
      if (!placed) addresses.push(...desired.addresses);
    }
    const rest = { ...own, addresses };
    if (addresses.length > 0 && !(await this.#register(rest, false)) && !(await this.#keepFormerName(rest))) {
      for (const { address } of addresses) this.unplaced.add(address);
    }
    for (const entry of this.#published.names) await leftovers.attempt(() => this.#removeStale(entry));
  }

  #findWaiting(): void {
    const { own, leased, selection } = this.#input;
    for (const entry of this.#published.names) {
      const successors = entry.leased && entry.wanted !== own.name ? leased : [own];
      const current = successors.flatMap(({ addresses }) => textsOf(addresses));
      for (const address of entry.addresses) {
        const isReplaced = current.some((other) => isIpv6(other) === isIpv6(address));
        const until = selection.staysUntil(address, isReplaced);
        if (until > selection.now) this.waiting.set(address, until);
      }
    }
  }

  /** The DHCP server writes these very records now, so deleting them would delete its work. */
  #handOver(): void {
    for (const { name, delegated } of [this.#input.own, ...this.#input.leased]) {
      const entry = this.#published.names.find((known) => known.name === name);
      const addresses = entry?.addresses.filter((address) => !delegated.includes(address));
      if (entry) this.#published.changeName(entry.name, { addresses });
    }
  }

  #claimOf({ addresses }: DesiredRecords, wanted: string, leased: boolean): Claim {
    const delegated = [this.#input.own, ...this.#input.leased].flatMap((desired) => desired.delegated);
    const moving = textsOf(this.#input.selection.usable.filter((entry) => !addresses.includes(entry)));
    return { wanted, leased, addresses, moving, spared: [...delegated, ...this.waiting.keys()] };
  }

  async #register(desired: DesiredRecords, leased: boolean): Promise<boolean> {
    const { name: wanted, addresses } = desired;
    if (wanted === undefined || !isQualified(wanted)) {
      this.#input.errors.errors.push(unqualified(wanted));
      return false;
    }
    const name = await this.#input.errors.attempt(() =>
      this.#claims.claim(this.#claimOf(desired, wanted, leased)),
    );
    if (name === undefined) this.#failed.set(wanted, textsOf(addresses));
    else this.#noteRegistered({ name, wanted, addresses: textsOf(addresses) });
    return name !== undefined;
  }

  /** While the wanted name cannot be had, the one that the host had before goes on following its addresses. */
  async #keepFormerName(desired: DesiredRecords): Promise<boolean> {
    const former = this.#published.names.filter(
      ({ wanted, leased, addresses }) => !leased && addresses.length > 0 && wanted !== desired.name,
    );
    for (const { name, wanted } of former.reverse()) {
      const kept = await this.#input.leftovers.attempt(async () => {
        if ((await this.#claims.holderOf(name)) === undefined) return false;
        await this.#claims.publish(name, this.#claimOf(desired, wanted, false));
        return true;
      });
      if (!kept) continue;
      this.#noteRegistered({ name, wanted, addresses: textsOf(desired.addresses) });
      return true;
    }
    return false;
  }

  #noteRegistered(entry: RegisteredName): void {
    const { name, addresses } = entry;
    const waiting =
      this.#published.find(name)?.addresses.filter((address) => this.waiting.has(address)) ?? [];
    this.registered.push({ ...entry, addresses: [...addresses, ...waiting].sort() });
    this.#input.retained.delete(name);
  }

  async #removeStale({ name, wanted, addresses }: PublishedName): Promise<void> {
    const { retained } = this.#input;
    const registered = this.registered
      .filter((known) => known.name === name)
      .flatMap((known) => known.addresses);
    const kept = [
      ...registered,
      ...(this.#failed.get(wanted) ?? []),
      ...this.unplaced,
      ...this.waiting.keys(),
    ];
    const stale: string[] = [];
    for (const address of addresses) {
      if (!kept.includes(address) && !(await this.#awaitsDhcpServer(name, address))) stale.push(address);
    }
    if (stale.length > 0 || (addresses.length === 0 && !retained.has(name))) {
      if (await this.#claims.withdraw(name, stale)) retained.add(name);
    }

    const waiting = addresses.filter((address) => this.waiting.has(address));
    if (registered.length > 0 || waiting.length === 0 || (await this.#claims.holderOf(name)) === undefined)
      return;
    const found = await this.#claims.find(name, waiting);
    if (found.length > 0) this.registered.push({ name, wanted, addresses: found });
  }

  /** A DHCP server that says it will register an address under another name may fail to. */
  async #awaitsDhcpServer(oldName: string, address: string): Promise<boolean> {
    const { own, leased } = this.#input;
    const name = [own, ...leased].find(({ delegated }) => delegated.includes(address))?.name;
    const isAt = async (where: string): Promise<boolean> =>
      (await this.#claims.find(where, [address])).length > 0;
    return name !== undefined && !(await isAt(name)) && (await isAt(oldName));
  }
}
