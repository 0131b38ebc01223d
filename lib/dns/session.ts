/** Reading and updating names on one server, with each refusal turned into an error that names its likely cause. */
import { MAX_NAME } from '../wire/name.js';
import { type DnsServer, notAuthoritative } from './client.js';
import { DnsError } from './error.js';
import { type ReceivedRecord, type ResourceRecord, Type } from './message.js';
import { findZone, zoneAmong } from './zones.js';

/**
 * RFC 4592, 3.3: a name with this in front of it is matched by a wildcard only if the name itself is. If the name
 * exists, the answer is NXDOMAIN, also where it has a wildcard of its own below it.
 */
const WILDCARD_PROBE = 'x.*.';

/** The records of one type at a name. */
export interface Reading {
  readonly records: readonly ReceivedRecord[];
  /** The target, if the name has a CNAME record instead. */
  readonly alias: string | undefined;
}

export interface Step {
  /** What it is for, in a few words. */
  readonly purpose: string;
  readonly prerequisites: readonly ResourceRecord[];
  readonly changes: readonly ResourceRecord[];
  /** The response codes, besides NOERROR, that are no error. */
  readonly expected: readonly string[];
}

function refusal(name: string, zone: string, rcode: string): DnsError {
  if (rcode === 'NOTAUTH' || rcode === 'NOTZONE') return notAuthoritative(zone);
  const cure =
    rcode === 'REFUSED'
      ? `let the key update its A, AAAA, PTR and DHCID records in ${zone} (in BIND, with allow-update or update-policy)`
      : "see the server's log";
  return new DnsError('refused', `the server would not update ${name} (${rcode})`, `${cure}`);
}

/** One run of requests. It remembers the zones that it has found, so it is not kept for long. */
export class DnsSession {
  readonly #server: DnsServer;
  readonly #givenZones: readonly string[];
  readonly #zones = new Map<string, string>();

  /** A name that lies in none of `zones` has its zone found by asking. */
  constructor(server: DnsServer, zones: readonly string[]) {
    this.#server = server;
    this.#givenZones = zones;
  }

  async zoneOf(name: string): Promise<string> {
    return this.#zones.get(name) ?? zoneAmong(name, this.#givenZones) ?? (await this.askForZone(name));
  }

  /** For a name that the server chose, which may lie in a child of one of the given zones. */
  async askForZone(name: string): Promise<string> {
    const zone = await findZone(this.#server, name);
    this.#zones.set(name, zone);
    return zone;
  }

  /** Undefined if the server will not say, as one may that takes updates but no queries. */
  async read(name: string, type: number): Promise<Reading | undefined> {
    const reading = await this.readExisting(name, type);
    const found = reading && (reading.records.length > 0 || reading.alias !== undefined);
    return found && (await this.#isFromWildcard(name)) ? { records: [], alias: undefined } : reading;
  }

  /** Like `read`, where no wildcard can be at work: the name has a DHCID record, or that is what is read. */
  async readExisting(name: string, type: number): Promise<Reading | undefined> {
    const { rcode, authoritative, answers } = await this.#server.query(name, type);
    const atName = answers.filter((rr) => rr.name === name);
    const alias = atName.find((rr) => rr.type === Type.CNAME)?.target;
    if (alias === undefined && rcode !== 'NOERROR' && rcode !== 'NXDOMAIN') return undefined;
    if (alias === undefined && !authoritative) {
      throw new DnsError(
        'zone',
        `the server has no zone for ${name}, which is delegated to another server`,
        'name that one instead',
      );
    }
    return { records: atName.filter((rr) => rr.type === type), alias };
  }

  /** Whether the name, or one below it, has records of its own. */
  async exists(name: string): Promise<boolean> {
    const { rcode, answers } = await this.#server.query(name, Type.DHCID);
    return (rcode === 'NOERROR' || answers.length > 0) && !(await this.#isFromWildcard(name));
  }

  /** RFC 4703, 5.1: any response code but success and the expected ones ends the procedure. */
  async update(name: string, { purpose, prerequisites, changes, expected }: Step): Promise<string> {
    const zone = await this.zoneOf(name);
    const rcode = await this.#server.update({ purpose, zone, prerequisites, changes });
    if (rcode === 'NOERROR' || expected.includes(rcode)) return rcode;
    throw refusal(name, zone, rcode);
  }

  async #isFromWildcard(name: string): Promise<boolean> {
    const probe = WILDCARD_PROBE + name;
    if (probe.length > MAX_NAME - 2) return false;
    const { rcode, authoritative, answers } = await this.#server.query(probe, Type.DHCID);
    return answers.length > 0 || (rcode === 'NOERROR' && authoritative);
  }
}
