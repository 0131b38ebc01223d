/** Brings this host's PTR records in line with its names. It may be cut off at any point. */
import type { DnsSession } from '../dns/session.js';
import { reverseName } from '../dns/update.js';
import { parseAddress } from '../wire/address.js';
import type { KnownAddress } from './address-history.js';
import type { RegistrationConfig } from './environment.js';
import type { Failures } from './failures.js';
import { clientWith, ttlOf } from './name-claims.js';
import {
  type Pointer,
  PointerUpdater,
  type ReverseEntry,
  describeForeignPointer,
  judgePointer,
} from './pointer-updater.js';
import { type PublishedRecords, isSamePointer } from './published-records.js';
import type { PublishedPointer } from './stored-state.js';

export interface PointersInput {
  readonly wanted: readonly { readonly name: string; readonly address: KnownAddress }[];
  /** Whether a PTR record stays as it is for now, though it is not among the wanted ones. */
  readonly isSpared: (pointer: PublishedPointer) => boolean;
  readonly duid: string;
  readonly config: RegistrationConfig;
  /**
   * The addresses whose PTR record this host has had since it got them. If another client has replaced one of
   * those, both hosts have the address, and they must not take the record from each other for ever.
   */
  readonly written: Set<string>;
  readonly errors: Failures;
  readonly leftovers: Failures;
}

const pointerOf = ({ name, duid }: PublishedPointer): Pointer => ({ name, client: clientWith(duid) });

/** Returns what is to be said about others' PTR records that were left as they are. */
export async function reconcilePointers(
  dns: DnsSession,
  published: PublishedRecords,
  { wanted, isSpared, duid, config, written, errors, leftovers }: PointersInput,
): Promise<string[]> {
  const updater = new PointerUpdater(dns);
  const notices: string[] = [];
  const current: PublishedPointer[] = [];
  const writes: { entry: ReverseEntry; pointer: PublishedPointer; ttl: number }[] = [];
  // Until its reverse name has been read and, if need be, written, an address keeps what it has.
  const undecided = new Set(wanted.map(({ address }) => address.address));
  for (const address of written) if (!undecided.has(address)) written.delete(address);

  await errors.attemptEach(wanted, async ({ name, address: known }) => {
    const { address } = known;
    const entry = await updater.read(parseAddress(address));
    const owner = entry.owner === reverseName(entry.address) ? undefined : entry.owner;
    const pointer = { address, owner, name, duid };
    const verdict = judgePointer(entry, pointerOf(pointer), {
      formerly: published.pointers.filter((before) => before.address === address).map(pointerOf),
      replaceLeased: !written.has(address),
      replaceStatic: config.replacePtr && !(written.has(address) && entry.dhcids.length > 0),
    });
    if (verdict === 'foreign') notices.push(describeForeignPointer(entry));
    if (verdict === 'in-place') written.add(address);
    if (verdict === 'in-place' || verdict === 'write') current.push(pointer);
    if (verdict === 'write') writes.push({ entry, pointer, ttl: ttlOf([known], config) });
    else undecided.delete(address);
  });

  for (const pointer of current) published.addPointer(pointer);
  await published.save();
  await errors.attemptEach(writes, async ({ entry, pointer, ttl }) => {
    await updater.write(entry, pointerOf(pointer), ttl);
    written.add(pointer.address);
    undecided.delete(pointer.address);
  });

  const stale = published.pointers.filter(
    (pointer) =>
      !isSpared(pointer) &&
      !undecided.has(pointer.address) &&
      !current.some((kept) => isSamePointer(kept, pointer)),
  );
  await leftovers.attemptEach(stale, async (pointer) => {
    const owner = pointer.owner ?? reverseName(parseAddress(pointer.address));
    if (pointer.owner !== undefined) await dns.askForZone(owner);
    await updater.remove(owner, pointerOf(pointer), config.deleteAll);
    published.forgetPointers((known) => known === pointer);
  });
  return notices.sort();
}
