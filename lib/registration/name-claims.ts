/** Takes and gives up this host's names, and keeps the record of what was published in step with that. */
import { type Client, computeDhcid } from '../dhcp/dhcid.js';
import { parseDuid } from '../dhcp/duid.js';
import { ttlFor } from '../dhcp/ttl.js';
import { Type } from '../dns/message.js';
import type { DnsSession } from '../dns/session.js';
import { typeOf } from '../dns/update.js';
import { parseAddress } from '../wire/address.js';
import type { KnownAddress } from './address-history.js';
import { candidatesFor, claimFirst, explainConflict, isConflict } from './conflict.js';
import type { RegistrationConfig } from './environment.js';
import type { PublishedRecords } from './published-records.js';
import { isIpv6 } from './selection.js';
import type { PublishedName } from './stored-state.js';
import { NameUpdater, holdsData } from './updater.js';

export const clientWith = (duid: string): Client => ({ duid: parseDuid(duid) });

export const ttlOf = (addresses: readonly KnownAddress[], { ttl }: RegistrationConfig): number =>
  Math.min(...addresses.map(({ lifetime }) => ttlFor(lifetime, ttl)));

export interface Claim extends Pick<PublishedName, 'wanted' | 'leased'> {
  readonly addresses: readonly KnownAddress[];
  /** Addresses that may be at the name too, and must stay. */
  readonly spared: readonly string[];
  /** The host's other addresses. One that is at the name stays there until it has been registered elsewhere. */
  readonly moving: readonly string[];
}

export interface Claimant {
  readonly duid: string;
  /** The DUIDs that this host would have made for itself, in case it has lost its state. */
  readonly derivedDuids: readonly string[];
  /** Sends the update even if the addresses are in place, as a new TTL or a new key requires. */
  readonly force: boolean;
}

export class NameClaims {
  readonly #updater: NameUpdater;
  readonly #dns: DnsSession;
  readonly #published: PublishedRecords;
  readonly #config: RegistrationConfig;
  readonly #claimant: Claimant;

  constructor(dns: DnsSession, published: PublishedRecords, config: RegistrationConfig, claimant: Claimant) {
    this.#updater = new NameUpdater(dns);
    this.#dns = dns;
    this.#published = published;
    this.#config = config;
    this.#claimant = claimant;
  }

  /** Registers the wanted name, or another that the conflict policy allows. Returns the name. */
  claim(claim: Claim): Promise<string> {
    // A host keeps the name that a conflict gave it, rather than take the first one when its owner is away.
    const held = this.#published.names.findLast(({ wanted }) => wanted === claim.wanted)?.name;
    const candidates = candidatesFor(claim.wanted, this.#config.conflict);
    candidates.sort((a, b) => Number(b === held) - Number(a === held));
    return claimFirst(candidates, (name) => this.publish(name, claim));
  }

  async publish(name: string, { wanted, leased, addresses, spared, moving }: Claim): Promise<void> {
    const { duid, force } = this.#claimant;
    await this.#dns.zoneOf(name);
    const holder = await this.holderOf(name);
    const texts = addresses.map(({ address }) => address);
    const binary = texts.map(parseAddress);
    const before = this.#published.find(name)?.addresses ?? [];
    const staying = [...spared, ...moving.filter((address) => before.includes(address))];
    const shared = new Set(staying.map((address) => typeOf(parseAddress(address))));
    const addition = {
      name,
      client: clientWith(duid),
      addresses: binary,
      ttl: ttlOf(addresses, this.#config),
      replacing: [...new Set(binary.map(typeOf))].filter((type) => !shared.has(type)),
      formerly: holder === undefined || holder === duid ? undefined : clientWith(holder),
      takeOver: this.#config.conflict === 'replace',
    };
    if (holder === undefined && !addition.takeOver) await this.#throwIfTaken(name, addition.client);

    const duids = [...new Set([holder ?? duid, duid])];
    // A name that has been the host's own stays so, whatever a lease says later.
    const entry = {
      name,
      wanted,
      leased: leased && this.#published.find(name)?.leased !== false,
      duids,
      releasing: false,
    };
    this.#published.setName({ ...entry, addresses: [...new Set([...before, ...texts])] });
    await this.#published.save();
    if (force || holder !== duid || !(await this.#updater.isInPlace(addition))) {
      await this.#updater.add(addition).catch((error: unknown) => {
        if (isConflict(error)) this.#published.forgetName(name);
        throw error;
      });
      await this.#updater.confirm(addition);
    }
    const remain = (address: string): boolean =>
      !addition.replacing.includes(isIpv6(address) ? Type.AAAA : Type.A);
    this.#published.changeName(name, {
      duids: [duid],
      addresses: [...new Set([...before.filter(remain), ...texts])],
    });
  }

  /** The DUID of this host under which it has the name. If there is none, the name is struck from the record. */
  async holderOf(name: string): Promise<string | undefined> {
    const entry = this.#published.find(name);
    if (entry?.releasing) {
      await this.#updater.restoreDhcid(name, clientWith(entry.duids[0]!));
      this.#published.changeName(name, { releasing: false });
    }
    const found = await this.#updater.readDhcids(name);
    // A server that answers no queries: the prerequisite of the next update decides.
    if (!found) return entry?.duids[0];
    const { duid, derivedDuids } = this.#claimant;
    const candidates = found.length === 0 ? [] : [duid, ...(entry?.duids ?? []), ...derivedDuids];
    const holder = candidates.find((candidate) =>
      holdsData(found, computeDhcid(clientWith(candidate), name)),
    );
    if (holder === undefined) this.#published.forgetName(name);
    return holder;
  }

  /** Those of `addresses` that the name has. */
  find(name: string, addresses: readonly string[]): Promise<string[]> {
    return this.#updater.findAddresses(name, addresses.map(parseAddress));
  }

  /** Removes addresses, and the name with the last one. Returns whether only the DHCID has to stay. */
  async withdraw(name: string, stale: readonly string[]): Promise<boolean> {
    const holder = await this.holderOf(name);
    if (holder === undefined) return false;
    const client = clientWith(holder);
    if (stale.length > 0)
      await this.#updater.removeAddresses({ name, client, addresses: stale.map(parseAddress) });
    const addresses = this.#published.find(name)!.addresses.filter((address) => !stale.includes(address));
    this.#published.changeName(name, { addresses, duids: [holder], releasing: addresses.length === 0 });
    if (addresses.length > 0) return false;

    await this.#published.save();
    const stays = await this.#updater.release(name, client, this.#config.deleteAll);
    if (stays) this.#published.changeName(name, { releasing: false });
    else this.#published.forgetName(name);
    return stays;
  }

  /** Most conflicts can be seen without sending an update. */
  async #throwIfTaken(name: string, client: Client): Promise<void> {
    const dhcids = await this.#updater.readDhcids(name);
    if (!dhcids) return;
    const { records = [], alias } = (await this.#dns.read(name, Type.AAAA)) ?? {};
    if (dhcids.length > 0 || records.length > 0 || alias !== undefined)
      throw explainConflict(name, client, dhcids);
  }
}
