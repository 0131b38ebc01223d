/** The procedures for PTR records (RFC 4703, 5.4 and 5.5), which spare those that people have entered. */
import { type Client, computeDhcid } from '../dhcp/dhcid.js';
import { DnsError } from '../dns/error.js';
import { type ResourceRecord, Type } from '../dns/message.js';
import type { DnsSession } from '../dns/session.js';
import * as u from '../dns/update.js';
import { abridge } from '../text/quote.js';
import { type Address, formatAddress } from '../wire/address.js';
import { encodeName } from '../wire/name.js';
import { notApplied } from './conflict.js';
import { holdsData } from './updater.js';

const MOST_ALIASES = 4;

export interface Pointer {
  readonly name: string;
  readonly client: Client;
}

/** What an address has in the reverse zone. */
export interface ReverseEntry {
  readonly address: Address;
  /** Its reverse name, or where CNAME records lead from there (RFC 2317). */
  readonly owner: string;
  readonly targets: readonly string[];
  readonly dhcids: readonly ResourceRecord[];
}

export interface PointerRules {
  /** What this host may have written there before, under another name or DUID. */
  readonly formerly: readonly Pointer[];
  /** Whether to replace another client's record, which is left from when that client had the address. */
  readonly replaceLeased: boolean;
  readonly replaceStatic: boolean;
}

/**
 * `static`: someone else's record has the right name already, and must not become ours to delete.
 * `foreign`: someone else's record has another name, and stays.
 */
export type PointerVerdict = 'in-place' | 'static' | 'foreign' | 'write';

export function judgePointer(entry: ReverseEntry, wanted: Pointer, rules: PointerRules): PointerVerdict {
  const { targets, dhcids } = entry;
  const isMarked = ({ name, client }: Pointer): boolean => holdsData(dhcids, computeDhcid(client, name));
  if (isMarked(wanted) && targets.includes(wanted.name)) return 'in-place';
  const ours = [wanted, ...rules.formerly].filter(isMarked).map(({ name }) => name);
  const others = targets.filter((target) => !ours.includes(target));
  if (others.includes(wanted.name)) return 'static';
  if (others.length === 0 || rules.replaceStatic) return 'write';
  const isLeased = ours.length === 0 && dhcids.length > 0 && others.length === 1;
  return isLeased && rules.replaceLeased ? 'write' : 'foreign';
}

export const describeForeignPointer = ({ address, targets }: ReverseEntry): string =>
  `the PTR record of ${formatAddress(address)} names ${abridge(targets)}, and is left as it is; ` +
  'delete it, or set NODEINFO_DDNS_REPLACE_PTR=true to replace it';

export class PointerUpdater {
  readonly #dns: DnsSession;

  constructor(dns: DnsSession) {
    this.#dns = dns;
  }

  async read(address: Address): Promise<ReverseEntry> {
    let owner = u.reverseName(address);
    await this.#dns.zoneOf(owner);
    for (let aliases = 0; aliases <= MOST_ALIASES; aliases++) {
      const { records = [], alias } = (await this.#dns.read(owner, Type.PTR)) ?? {};
      if (alias === undefined) {
        const dhcids = (await this.#dns.readExisting(owner, Type.DHCID))?.records ?? [];
        return { address, owner, targets: records.flatMap(({ target }) => target ?? []), dhcids };
      }
      owner = alias;
      await this.#dns.askForZone(owner);
    }
    throw new DnsError(
      'zone',
      `the CNAME records at ${u.reverseName(address)} lead on and on`,
      'correct them',
    );
  }

  /** Replaces what was read, provided that nobody has changed it since. */
  async write(
    { owner, targets, dhcids }: ReverseEntry,
    { name, client }: Pointer,
    ttl: number,
  ): Promise<void> {
    const read = [
      { type: Type.PTR, found: targets.map(encodeName) },
      { type: Type.DHCID, found: dhcids.map(({ data }) => data) },
    ];
    const rcode = await this.#dns.update(owner, {
      purpose: 'the way back to the name',
      prerequisites: read.flatMap(({ type, found }) =>
        found.length === 0 ? u.absent(owner, type) : found.map((data) => u.equal(owner, type, data)),
      ),
      changes: [
        ...read.flatMap(({ type, found }) => (found.length === 0 ? [] : u.deleteAll(owner, type))),
        u.add(owner, Type.PTR, encodeName(name), ttl),
        u.add(owner, Type.DHCID, computeDhcid(client, name), ttl),
      ],
      expected: ['NXDOMAIN', 'NXRRSET', 'YXRRSET'],
    });
    const after = await this.#dns.readExisting(owner, Type.PTR);
    if (!after || after.records.some(({ target }) => target === name)) return;
    if (rcode === 'NOERROR') throw notApplied(owner);
    throw new DnsError('refused', `someone else changed ${owner} at the same moment`, 'try again');
  }

  /** Deletes the PTR record with this name, and its DHCID. Returns false if they are not this client's. */
  async remove(owner: string, { name, client }: Pointer, deleteAll: boolean): Promise<boolean> {
    const dhcid = computeDhcid(client, name);
    const dhcids = (await this.#dns.readExisting(owner, Type.DHCID))?.records;
    if (dhcids && !holdsData(dhcids, dhcid)) return false;
    const own = [u.deleteOne(owner, Type.PTR, encodeName(name)), u.deleteOne(owner, Type.DHCID, dhcid)];
    const rcode = await this.#dns.update(owner, {
      purpose: "if the pointer is this client's",
      prerequisites: [u.equal(owner, Type.DHCID, dhcid)],
      changes: deleteAll ? [u.deleteAll(owner, Type.ANY)] : own,
      expected: ['NXRRSET', 'NXDOMAIN'],
    });
    return rcode === 'NOERROR';
  }
}
