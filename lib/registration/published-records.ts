/** What may be in DNS on this host's account. A record is entered before its update is sent. */
import { parseAddress } from '../wire/address.js';
import { parseDuid } from '../dhcp/duid.js';
import { malformed } from '../error.js';
import { parseName } from '../wire/name.js';

export const FORMAT_VERSION = 1;
/** Records that cannot be removed pile up while the server is away. Past this many, the oldest are given up. */
const MOST_ENTRIES = 1024;

export interface Entry {
  readonly type: 'A' | 'AAAA' | 'PTR';
  readonly name: string;
  readonly address: string;
  /** In colon hex. With the name, it gives the DHCID. */
  readonly duid: string;
  /** The name that was wanted, which differs after a conflict. */
  readonly wanted: string;
}

/** The state file. */
export interface Stored {
  readonly formatVersion: typeof FORMAT_VERSION;
  /** The identity last used. */
  readonly duid: string | null;
  readonly records: readonly Entry[];
}

export const NOTHING_STORED: Stored = { formatVersion: FORMAT_VERSION, duid: null, records: [] };

function checkEntry(value: unknown): Entry {
  const { type, name, address, duid, wanted } = Object(value) as Entry;
  if (
    ![name, address, duid, wanted].every((text) => typeof text === 'string') ||
    !['A', 'AAAA', 'PTR'].includes(type)
  )
    throw malformed('a record is incomplete');
  parseAddress(address);
  parseDuid(duid);
  return { type, name: parseName(name), address, duid, wanted };
}

/** Gives the number of the format instead, if a later release wrote the file. */
export function parseStored(text: string): Stored | number {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw malformed('it is not JSON');
  }
  const { formatVersion, duid, records } = Object(value) as Record<string, unknown>;
  if (typeof formatVersion === 'number' && formatVersion > FORMAT_VERSION) return formatVersion;
  if (
    formatVersion !== FORMAT_VERSION ||
    !Array.isArray(records) ||
    (duid !== null && typeof duid !== 'string')
  )
    throw malformed('a member is missing');
  if (duid !== null) parseDuid(duid);
  return { formatVersion, duid, records: records.map(checkEntry) };
}

export const isSameRecord = (a: Entry, b: Entry): boolean =>
  a.type === b.type && a.name === b.name && a.address === b.address && a.duid === b.duid;

export class PublishedRecords {
  #stored: Stored;
  readonly #save: (stored: Stored) => Promise<void>;

  constructor(stored: Stored, save: (stored: Stored) => Promise<void>) {
    this.#stored = stored;
    this.#save = save;
  }

  get duid(): string | null {
    return this.#stored.duid;
  }

  get records(): readonly Entry[] {
    return this.#stored.records;
  }

  /** Returns those that are new. */
  async enter(entries: readonly Entry[]): Promise<Entry[]> {
    const fresh = entries.filter((entry) => !this.records.some((known) => isSameRecord(entry, known)));
    if (fresh.length > 0) await this.#write(fresh[0]!.duid, [...this.records, ...fresh].slice(-MOST_ENTRIES));
    return fresh;
  }

  async strike(isGone: (entry: Entry) => boolean): Promise<void> {
    if (this.records.some(isGone))
      await this.#write(
        this.duid,
        this.records.filter((entry) => !isGone(entry)),
      );
  }

  async #write(duid: string | null, records: readonly Entry[]): Promise<void> {
    const next: Stored = { formatVersion: FORMAT_VERSION, duid, records };
    await this.#save(next);
    this.#stored = next;
  }
}
