/** One pass that brings DNS, and the ledger, in line with a wish. It may be cut off at any point. */
import { isRejection } from '../dns/error.js';
import { Type } from '../dns/message.js';
import { parseAddress } from '../wire/address.js';
import { parseDuid } from '../dhcp/duid.js';
import { type ConflictPolicy, candidatesFor, claimFirst, isConflict } from './conflict.js';
import { type Entry, type PublishedRecords, isSameRecord } from './published-records.js';
import type { Binding, Updater } from './updater.js';
import type { DesiredRecords } from './desired-records.js';

export interface Goal extends Omit<DesiredRecords, 'duid'> {
  readonly duid: string;
  readonly ttl: number;
  readonly conflict: ConflictPolicy;
  /** Sends the update even if the addresses are in place, as a new TTL or a new key requires. */
  readonly force: boolean;
}

export interface Outcome {
  /** The name that is now this host's. */
  readonly name: string | undefined;
  readonly error: unknown;
  /** Why the server would not remove an old record. It stays in the ledger, for the next pass. */
  readonly leftover?: unknown;
}

const isForward = ({ type }: Entry): boolean => type !== 'PTR';
const isSameClaim = (a: Entry, b: Entry): boolean =>
  isForward(a) && isForward(b) && a.name === b.name && a.duid === b.duid;

function bindingOf(entries: readonly Entry[]): Binding {
  const { name, duid } = entries[0]!;
  return {
    name,
    client: { duid: parseDuid(duid) },
    addresses: entries.map(({ address }) => parseAddress(address)),
  };
}

/** Trouble with one name does not hold up the others. Trouble with the server ends the pass. */
async function attempt(errors: unknown[], action: () => Promise<void>): Promise<void> {
  try {
    await action();
  } catch (error) {
    if (!isConflict(error) && !isRejection(error)) throw error;
    errors.push(error);
  }
}

class Pass {
  name: string | undefined;
  readonly errors: unknown[] = [];
  readonly leftovers: unknown[] = [];
  readonly #updater: Updater;
  readonly #ledger: PublishedRecords;
  readonly #goal: Goal;
  readonly #tried = new Set<Entry>();

  constructor(updater: Updater, ledger: PublishedRecords, goal: Goal) {
    this.#updater = updater;
    this.#ledger = ledger;
    this.#goal = goal;
  }

  async run(): Promise<void> {
    const { name, duid, duties, leased, addresses, pointers } = this.#goal;
    // The DHCP server writes these very records now, so deleting them would delete its work.
    await this.#ledger.strike(
      (entry) =>
        entry.name === name &&
        entry.duid === duid &&
        leased.includes(entry.address) &&
        duties[isForward(entry) ? 'aaaa' : 'ptr'] === 'server',
    );
    // Under its old identity, this host would be in conflict with itself.
    await this.#remove((entry) => entry.duid !== duid);
    if (name !== undefined && addresses.length > 0) await attempt(this.errors, () => this.#claim(name));

    const pointerEntries = this.name === undefined ? [] : this.#entries(this.name, pointers, 'PTR');
    // While the server will not say whose the name is, what is still true of it stays.
    const undecided = this.name === undefined && !this.errors.some(isConflict);
    const stays = (entry: Entry): boolean =>
      (undecided ? entry.wanted === name : entry.name === this.name) &&
      (isForward(entry) ? addresses : pointers).includes(entry.address);
    await this.#remove((entry) => !stays(entry));
    if (pointerEntries.length === 0) return;
    const fresh = await this.#ledger.enter(pointerEntries);
    const rejected = await this.#updater.addPointers(bindingOf(pointerEntries), this.#goal.ttl);
    this.errors.push(...rejected.values());
    await this.#ledger.strike((entry) => fresh.includes(entry) && rejected.has(entry.address));
  }

  #entries(name: string, addresses: readonly string[], type?: 'PTR'): Entry[] {
    const { duid, name: wanted = name } = this.#goal;
    return addresses.map((address) => ({
      type: type ?? (address.includes(':') ? 'AAAA' : 'A'),
      name,
      address,
      duid,
      wanted,
    }));
  }

  async #claim(wanted: string): Promise<void> {
    const { addresses, ttl, conflict, force, duties, ipv4 } = this.#goal;
    const replacing: number[] = [...(duties.aaaa === 'client' ? [Type.AAAA] : []), ...(ipv4 ? [Type.A] : [])];
    // A host keeps the name that a conflict gave it, rather than take the first one when its owner is away.
    const held = this.#ledger.records.findLast((entry) => isForward(entry) && entry.wanted === wanted)?.name;
    const candidates = candidatesFor(wanted, conflict).sort(
      (a, b) => Number(b === held) - Number(a === held),
    );

    this.name = await claimFirst(candidates, async (name) => {
      const entries = this.#entries(name, addresses);
      const addition = { ...bindingOf(entries), ttl, replacing };
      const ofClaim = (entry: Entry): boolean => isSameClaim(entry, entries[0]!);
      const fresh = await this.#ledger.enter(entries);
      try {
        if (force || !(await this.#updater.isInPlace(addition)))
          await this.#updater.add(addition, conflict === 'replace');
      } catch (error) {
        if (isConflict(error)) await this.#ledger.strike(ofClaim);
        else if (isRejection(error)) await this.#ledger.strike((entry) => fresh.includes(entry));
        throw error;
      }
      const wasReplaced = (entry: Entry): boolean => ofClaim(entry) && replacing.includes(Type[entry.type]);
      await this.#ledger.strike(
        (entry) => wasReplaced(entry) && !entries.some((kept) => isSameRecord(kept, entry)),
      );
    });
  }

  async #remove(isStale: (entry: Entry) => boolean): Promise<void> {
    const stale = this.#ledger.records.filter(isStale);
    for (const entry of stale) {
      if (this.#tried.has(entry)) continue;
      const group = isForward(entry) ? stale.filter((other) => isSameClaim(entry, other)) : [entry];
      for (const member of group) this.#tried.add(member);
      const { name, client, addresses } = bindingOf(group);
      await attempt(this.leftovers, async () => {
        if (isForward(entry)) await this.#updater.remove({ name, client, addresses });
        else await this.#updater.removePointer(name, client, addresses[0]!);
        await this.#ledger.strike((known) => group.includes(known));
      });
    }
  }
}

export async function reconcile(updater: Updater, ledger: PublishedRecords, goal: Goal): Promise<Outcome> {
  const pass = new Pass(updater, ledger, goal);
  await pass.run().catch((error: unknown) => pass.errors.push(error));
  return { name: pass.name, error: pass.errors[0], leftover: pass.leftovers[0] };
}
