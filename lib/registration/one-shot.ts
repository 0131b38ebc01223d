/** The procedures once, for any client and with no state, as a DHCP server runs them. */
import { computeDhcid } from '../dhcp/dhcid.js';
import { hasCause } from '../dns/error.js';
import type { DnsSession } from '../dns/session.js';
import { typeOf } from '../dns/update.js';
import { messageOf } from '../error.js';
import type { Address } from '../wire/address.js';
import { type ConflictPolicy, candidatesFor, claimFirst, explainConflict } from './conflict.js';
import { Failures } from './failures.js';
import { PointerUpdater, describeForeignPointer, judgePointer } from './pointer-updater.js';
import { type Binding, NameUpdater, holdsData } from './updater.js';

export interface OneShotOptions {
  readonly conflict: ConflictPolicy;
  /** Whether to update the records at the name. */
  readonly forward: boolean;
  /** Many sites have no reverse zone, so its lack is a failure only where PTR records are `required`. */
  readonly pointers: 'required' | 'optional' | 'none';
  readonly replacePtr: boolean;
  readonly deleteAll: boolean;
  readonly warn: (message: string) => void;
}

/** Every address is tried before the first error is thrown. */
async function forEachPointer(
  { addresses }: Binding,
  { pointers, warn }: OneShotOptions,
  action: (address: Address) => Promise<unknown>,
): Promise<void> {
  const failures = new Failures();
  await failures.attemptEach(pointers === 'none' ? [] : addresses, action);
  const isExcused = (error: unknown): boolean => pointers === 'optional' && hasCause(error, 'zone');
  const excused = failures.errors.find(isExcused);
  if (excused) warn(`no PTR record: ${messageOf(excused)}, or give --no-ptr`);
  for (const error of failures.errors) if (!isExcused(error)) throw error;
}

/** Returns the name that the client got. With `keep`, its other addresses stay. */
export async function addOnce(
  dns: DnsSession,
  binding: Binding,
  options: OneShotOptions & { readonly ttl: number; readonly keep: boolean },
): Promise<string> {
  const { conflict, ttl } = options;
  const names = new NameUpdater(dns);
  const replacing = options.keep ? [] : [...new Set(binding.addresses.map(typeOf))];
  const claim = async (name: string): Promise<void> => {
    const addition = { ...binding, name, ttl, replacing, takeOver: conflict === 'replace' };
    await dns.zoneOf(name);
    // This fails for a name that is delegated to another server, where an update would be accepted and hidden.
    await names.readDhcids(name);
    await names.add(addition);
    await names.confirm(addition);
  };
  const name = options.forward
    ? await claimFirst(candidatesFor(binding.name, conflict), claim)
    : binding.name;

  const updater = new PointerUpdater(dns);
  const pointer = { name, client: binding.client };
  await forEachPointer(binding, options, async (address) => {
    const entry = await updater.read(address);
    const verdict = judgePointer(entry, pointer, {
      formerly: [],
      replaceLeased: true,
      replaceStatic: options.replacePtr,
    });
    if (verdict === 'write') await updater.write(entry, pointer, ttl);
    if (verdict === 'foreign') options.warn(describeForeignPointer(entry));
  });
  return name;
}

async function removeFromName(names: NameUpdater, binding: Binding, deleteAll: boolean): Promise<boolean> {
  if (!(await names.removeAddresses(binding))) return false;
  await names.release(binding.name, binding.client, deleteAll);
  return true;
}

/** Returns the name that the addresses were removed from, or undefined if there was nothing to remove. */
export async function removeOnce(
  dns: DnsSession,
  binding: Binding,
  options: OneShotOptions,
): Promise<string | undefined> {
  const { client } = binding;
  const names = new NameUpdater(dns);
  let removed: string | undefined;
  const forward = new Failures();
  await forward.attempt(async () => {
    for (const name of options.forward ? candidatesFor(binding.name, options.conflict) : []) {
      if (removed === undefined && (await removeFromName(names, { ...binding, name }, options.deleteAll)))
        removed = name;
    }
  });

  const name = removed ?? binding.name;
  const updater = new PointerUpdater(dns);
  await forEachPointer(binding, options, async (address) => {
    const { owner } = await updater.read(address);
    if ((await updater.remove(owner, { name, client }, options.deleteAll)) && !options.forward)
      removed = name;
  });
  if (forward.errors.length > 0) throw forward.errors[0];

  if (removed === undefined && options.forward && (await dns.exists(name))) {
    const found = await names.readDhcids(name);
    if (!holdsData(found ?? [], computeDhcid(client, name))) throw explainConflict(name, client, found);
  }
  return removed;
}
