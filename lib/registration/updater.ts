/** The procedures of draft-ietf-dhc-ddns-resolution-12 (published as RFC 4703), section 5. */
import { type Client, computeDhcid } from '../dhcp/dhcid.js';
import { type DnsServer, notAuthoritative } from '../dns/client.js';
import { DnsError, isRejection } from '../dns/error.js';
import { type ReceivedRecord, type ResourceRecord, Type } from '../dns/message.js';
import * as u from '../dns/update.js';
import { findZone, zoneAmong } from '../dns/zones.js';
import { type Address, formatAddress } from '../wire/address.js';
import { encodeName } from '../wire/name.js';
import { explainConflict } from './conflict.js';

const MOST_ATTEMPTS = 3;

/** A name, whose it is, and the addresses concerned. */
export interface Binding {
  readonly name: string;
  readonly client: Client;
  readonly addresses: readonly Address[];
}

export interface Addition extends Binding {
  readonly ttl: number;
  /** The types, A and AAAA, whose other records at the name go. */
  readonly replacing: readonly number[];
}

const sameData = (found: readonly ResourceRecord[], wanted: readonly Uint8Array[]): boolean =>
  found.length === wanted.length &&
  wanted.every((data) => found.some((rr) => Buffer.compare(rr.data, data) === 0));

const recordsAt = (answers: readonly ReceivedRecord[], name: string, type: number): ReceivedRecord[] =>
  answers.filter((rr) => rr.name === name && rr.type === type);

/** One run of updates against one server. */
export class Updater {
  readonly #server: DnsServer;
  readonly #givenZones: readonly string[];
  readonly #zones = new Map<string, string>();

  /** A name that lies in none of `zones` has its zone found by asking. */
  constructor(server: DnsServer, zones: readonly string[]) {
    this.#server = server;
    this.#givenZones = zones;
  }

  /** Section 5.3. Throws if the name is someone else's; with `takeOver`, only if it has no DHCID. */
  async add({ name, client, addresses, ttl, replacing }: Addition, takeOver: boolean): Promise<void> {
    const dhcid = computeDhcid(client, name);
    const records = addresses.map((address) => u.add(name, u.typeOf(address), address, ttl));
    const withDhcid = [...records, u.add(name, Type.DHCID, dhcid, ttl)];
    const clear = (types: readonly number[]): ResourceRecord[] =>
      types.map((type) => u.deleteAll(name, type));
    const inUse = u.present(name, Type.ANY);

    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      let rcode = await this.#send('if the name is free', [u.absent(name, Type.ANY)], withDhcid, [
        'YXDOMAIN',
      ]);
      if (rcode === 'YXDOMAIN') {
        const ours = [inUse, u.equal(name, Type.DHCID, dhcid)];
        rcode = await this.#send(
          "if the name is this client's",
          ours,
          [...clear(replacing), ...withDhcid],
          ['NXDOMAIN', 'NXRRSET'],
        );
      }
      // Draft 03, section 6.1. The prerequisite is what spares a static record.
      if (rcode === 'NXRRSET' && takeOver) {
        const changes = [...clear([Type.A, Type.AAAA, Type.DHCID]), ...withDhcid];
        rcode = await this.#send(
          "if the name is another client's",
          [inUse, u.present(name, Type.DHCID)],
          changes,
          ['NXDOMAIN', 'NXRRSET'],
        );
      }
      if (rcode === 'NOERROR') return;
      if (rcode === 'NXRRSET') throw explainConflict(name, client, await this.#lookUp(name, Type.DHCID));
    }
    throw new DnsError(
      'other-client',
      `${name} keeps coming and going, so another updater is at work on it; try again`,
    );
  }

  /** Section 5.5. Returns false, having changed nothing, if the name is not this client's. */
  async remove({ name, client, addresses }: Binding): Promise<boolean> {
    const ours = u.equal(name, Type.DHCID, computeDhcid(client, name));
    const records = addresses.map((address) => u.deleteOne(name, u.typeOf(address), address));
    if (
      (await this.#send("if the name is this client's", [ours], records, ['NXRRSET', 'NXDOMAIN'])) !==
      'NOERROR'
    )
      return false;
    const unused = [ours, u.absent(name, Type.A), u.absent(name, Type.AAAA)];
    await this.#send(
      'if it has no address left',
      unused,
      [u.deleteAll(name, Type.ANY)],
      ['YXRRSET', 'NXRRSET', 'NXDOMAIN'],
    );
    return true;
  }

  /** Section 5.4, in one update for each zone. Returns the addresses that the server rejected, and why. */
  async addPointers({ name, client, addresses }: Binding, ttl: number): Promise<Map<string, DnsError>> {
    const rejected = new Map<string, DnsError>();
    const noteFor = (concerned: readonly Address[]) => (error: unknown) => {
      if (!isRejection(error)) throw error;
      for (const address of concerned) rejected.set(formatAddress(address), error);
    };
    const byZone = new Map<string, Address[]>();
    const sort = async (address: Address): Promise<void> => {
      const zone = await this.#zoneOf(u.reverseName(address));
      // One that is right already is left as it is: if it is static, it must not become ours to delete.
      const found = await this.#lookUp(u.reverseName(address), Type.PTR);
      if (found?.length !== 1 || found[0]!.target !== name)
        byZone.set(zone, [...(byZone.get(zone) ?? []), address]);
    };
    for (const address of addresses) await sort(address).catch(noteFor([address]));

    for (const group of byZone.values()) {
      const changes = group
        .map(u.reverseName)
        .flatMap((owner) => [
          ...[Type.PTR, Type.DHCID].map((type) => u.deleteAll(owner, type)),
          u.add(owner, Type.PTR, encodeName(name), ttl),
          u.add(owner, Type.DHCID, computeDhcid(client, name), ttl),
        ]);
      await this.#send('the way back to the name', [], changes).catch(noteFor(group));
    }
    return rejected;
  }

  /** Section 5.5. Only a PTR record that still has this name and this client's DHCID goes. */
  async removePointer(name: string, client: Client, address: Address): Promise<boolean> {
    const owner = u.reverseName(address);
    const ours = [
      u.equal(owner, Type.PTR, encodeName(name)),
      u.equal(owner, Type.DHCID, computeDhcid(client, name)),
    ];
    const rcode = await this.#send(
      "if the pointer is this client's",
      ours,
      [u.deleteAll(owner, Type.ANY)],
      ['NXRRSET', 'NXDOMAIN'],
    );
    return rcode === 'NOERROR';
  }

  /** Explains a removal that did nothing, unless that is because the name does not exist. */
  async throwIfForeign({ name, client }: Binding): Promise<void> {
    const { rcode, answers } = await this.#server.query(name, Type.DHCID);
    if (rcode === 'NOERROR') throw explainConflict(name, client, recordsAt(answers, name, Type.DHCID));
  }

  /** Whether `add` would change no address. */
  async isInPlace({ name, client, addresses, replacing }: Addition): Promise<boolean> {
    for (const type of [Type.DHCID, ...replacing]) {
      const wanted =
        type === Type.DHCID
          ? [computeDhcid(client, name)]
          : addresses.filter((address) => u.typeOf(address) === type);
      const found = await this.#lookUp(name, type);
      if (!found || !sameData(found, wanted)) return false;
    }
    return true;
  }

  /** Undefined if the server will not say, as one may that takes updates but no queries. */
  async #lookUp(name: string, type: number): Promise<ReceivedRecord[] | undefined> {
    const { rcode, answers } = await this.#server.query(name, type);
    if (rcode !== 'NOERROR' && rcode !== 'NXDOMAIN') return undefined;
    return recordsAt(answers, name, type);
  }

  async #zoneOf(name: string): Promise<string> {
    const zone =
      this.#zones.get(name) ?? zoneAmong(name, this.#givenZones) ?? (await findZone(this.#server, name));
    this.#zones.set(name, zone);
    return zone;
  }

  /** Section 5.1: any response code but success and the expected ones ends the procedure. */
  async #send(
    purpose: string,
    prerequisites: ResourceRecord[],
    changes: ResourceRecord[],
    expected: string[] = [],
  ): Promise<string> {
    const { name } = changes[0]!;
    const zone = await this.#zoneOf(name);
    const rcode = await this.#server.update({ purpose, zone, prerequisites, changes });
    if (rcode === 'NOERROR' || expected.includes(rcode)) return rcode;
    if (rcode === 'NOTAUTH' || rcode === 'NOTZONE') throw notAuthoritative(zone);
    const cure =
      rcode === 'REFUSED'
        ? `use a key that may update its A, AAAA, PTR and DHCID records in ${zone}`
        : "see the server's log";
    throw new DnsError('refused', `the server would not update ${name} (${rcode}); ${cure}`);
  }
}
