/** One pass: who this host is, what it should have in DNS, and the updates that bring that about. */
import type { Duties } from '../dhcp/client-fqdn.js';
import { DnsSession } from '../dns/session.js';
import { isQualified } from '../wire/name.js';
import { type DesiredRecords, type NamedLease, desiredRecords, namedLeases } from './desired-records.js';
import type { Environment, RegistrationConfig } from './environment.js';
import { Failures } from './failures.js';
import type { HostFacts } from './host-facts.js';
import { type Identity, chooseIdentity, derivedDuid, generateIdentity, isSameHost } from './identity.js';
import { NameClaims } from './name-claims.js';
import { PublishedRecords } from './published-records.js';
import { NameReconciler, type RegisteredName, unqualified } from './reconcile-names.js';
import { reconcilePointers } from './reconcile-pointers.js';
import type { Selection } from './selection.js';
import type { PublishedPointer } from './stored-state.js';

/** What one pass leaves for the next. None of it outlives the process, apart from `published`. */
export class Memory {
  published: PublishedRecords | undefined;
  identity: Identity | undefined;
  /** The settings under which an update last worked. */
  proven: RegistrationConfig | undefined;
  readonly retained = new Set<string>();
  readonly written = new Set<string>();
}

export interface PassInput {
  readonly config: RegistrationConfig;
  readonly host: HostFacts;
  readonly selection: Selection;
  /** Everything is to be removed at once. */
  readonly withdrawing: boolean;
}

export interface PassResult {
  /** The name that the status is about: that of the newest lease whose option 39 is followed, else the host's. */
  readonly wanted: string | undefined;
  readonly duties: Duties;
  readonly registered: readonly RegisteredName[];
  readonly waiting: ReadonlyMap<string, number>;
  readonly notices: readonly string[];
  readonly errors: readonly unknown[];
  readonly leftovers: readonly unknown[];
}

const CLONE_NOTICE =
  'the state file was written by another host, so this one uses an identity of its own and leaves those records ' +
  'alone. If it is the same host with new hardware, set NODEINFO_DDNS_DUID to';

export class Pass {
  readonly #environment: Environment;
  readonly #memory: Memory;
  readonly #input: PassInput;
  readonly #errors = new Failures();
  readonly #leftovers = new Failures();
  readonly #notices: string[] = [];
  #leases: NamedLease[] = [];
  #names: NameReconciler | undefined;

  constructor(environment: Environment, memory: Memory, input: PassInput) {
    this.#environment = environment;
    this.#memory = memory;
    this.#input = input;
  }

  /** Never rejects: what went wrong is in the result. */
  async run(): Promise<PassResult> {
    await this.#reconcile().catch((error: unknown) => this.#errors.errors.unshift(error));
    const { config, host } = this.#input;
    const newest = this.#leases.at(-1);
    return {
      wanted: newest?.name ?? host.name,
      duties: newest?.duties ?? { aaaa: config.updater, ptr: config.updater },
      registered: this.#names?.registered ?? [],
      waiting: this.#names?.waiting ?? new Map(),
      notices: this.#notices,
      errors: this.#errors.errors,
      leftovers: this.#leftovers.errors,
    };
  }

  async #reconcile(): Promise<void> {
    const { config, host, selection, withdrawing } = this.#input;
    const memory = this.#memory;
    memory.published ??= new PublishedRecords(this.#environment.store);
    const { published } = memory;
    const dns = new DnsSession(this.#environment.connect(config), config.zones);
    const derivedDuids = this.#recogniseState(published);
    // The status shows the identity even while the server cannot be reached.
    this.#identify(published);
    this.#leases = await this.#leasesInOurZones(dns);
    const duid = this.#identify(published);

    // A host that has no domain of its own goes by the name that the DHCP server gave it.
    const ownName = isQualified(host.name ?? '') ? host.name : (this.#leases.at(-1)?.name ?? host.name);
    const nothing: DesiredRecords = { name: host.name, addresses: [], delegated: [], delegatedPointers: [] };
    const { own, leased } = withdrawing
      ? { own: nothing, leased: [] }
      : desiredRecords(ownName, selection, this.#leases, config.updater);
    const needsName = config.updater === 'client' && this.#leases.length === 0 && !withdrawing;
    // Where there is an address to publish, the attempt to register it reports this.
    if (needsName && own.addresses.length === 0 && !isQualified(host.name ?? ''))
      this.#errors.errors.push(unqualified(host.name));
    if (duid === undefined) return;

    const claims = new NameClaims(dns, published, config, {
      duid,
      derivedDuids,
      force: memory.proven !== config,
    });
    const failures = { errors: this.#errors, leftovers: this.#leftovers };
    const names = new NameReconciler(claims, published, {
      own,
      leased,
      selection,
      waitsForAbsence: !withdrawing,
      retained: memory.retained,
      ...failures,
    });
    this.#names = names;
    await names.run();
    if (names.registered.length > 0 && selection.usable.length > 0) memory.proven = config;

    const delegated = this.#handOverPointers(published, [own, ...leased]);
    const wanted = names.registered.flatMap(({ name, addresses }) =>
      selection.usable
        .filter(({ address }) => config.ptr && addresses.includes(address) && !delegated.includes(address))
        .map((address) => ({ name, address })),
    );
    const isSpared = ({ name, address }: PublishedPointer): boolean =>
      config.ptr &&
      (names.waiting.has(address) || names.unplaced.has(address)) &&
      published.has(name, address);
    const input = { wanted, isSpared, duid, config, written: memory.written, ...failures };
    this.#notices.push(...(await reconcilePointers(dns, published, input)));
    await published.save();
  }

  #foundDuids(): Identity[] {
    const ofLeases = this.#input.selection.leases.flatMap(({ duid }) =>
      duid ? { duid, source: 'hook' } : [],
    );
    return [...ofLeases.reverse(), ...this.#environment.identities.clientDuids()];
  }

  /** Returns the DUIDs that this host, and no host that it was cloned from, would make for itself. */
  #recogniseState(published: PublishedRecords): string[] {
    const { config, host } = this.#input;
    const machineId = this.#environment.identities.machineId();
    const macs = new Set(
      host.addresses.flatMap(({ mac, standing }) => (standing === 'excluded' ? [] : (mac ?? []))),
    );
    const derivedDuids = [...macs].map((mac) => derivedDuid(machineId, mac));
    const ownDuids = (): string[] => [
      ...derivedDuids,
      ...this.#foundDuids().map(({ duid }) => duid),
      config.duid ?? '',
    ];
    published.recognise(host.hardware, (stored) => isSameHost(stored, host, ownDuids));
    const original = published.inherited.find(({ names }) => names.length > 0);
    if (original && config.duid === undefined) this.#notices.push(`${CLONE_NOTICE} ${original.duid}`);
    return derivedDuids.filter((duid) => !published.inheritedDuids.includes(duid));
  }

  /** Gives undefined while there is nothing to make an identity from, and so nothing to publish. */
  #identify(published: PublishedRecords): string | undefined {
    const { config, selection } = this.#input;
    const inherited = published.inheritedDuids;
    const negotiated = this.#leases.at(-1)?.duid ?? undefined;
    const [first] = selection.usable;
    const chosen =
      chooseIdentity({
        setting: config.duid,
        negotiated,
        found: this.#foundDuids(),
        stored: published.duid,
        inherited,
      }) ??
      (first && generateIdentity(first.mac, this.#environment.identities, inherited));
    if (!chosen) return undefined;
    // A DUID keeps the source that it first came from.
    if (chosen.source !== 'stored' || chosen.duid !== this.#memory.identity?.duid)
      this.#memory.identity = chosen;
    published.useDuid(chosen.duid);
    return chosen.duid;
  }

  /** A DHCP server whose names our DNS server knows nothing of is someone else's, and has no say. */
  async #leasesInOurZones(dns: DnsSession): Promise<NamedLease[]> {
    const leases = namedLeases(this.#input.selection.leases);
    const ours = new Set<string>();
    await new Failures().attemptEach([...new Set(leases.map(({ name }) => name))], async (name) => {
      await dns.zoneOf(name);
      ours.add(name);
    });
    return leases.filter(({ name }) => ours.has(name));
  }

  /** Returns the addresses whose PTR records the DHCP server writes. Where it writes ours again, they are its own. */
  #handOverPointers(published: PublishedRecords, desired: readonly DesiredRecords[]): string[] {
    published.forgetPointers(
      (pointer) =>
        pointer.duid === published.duid &&
        desired.some(
          ({ name, delegatedPointers }) =>
            name === pointer.name && delegatedPointers.includes(pointer.address),
        ),
    );
    return desired.flatMap(({ delegatedPointers }) => delegatedPointers);
  }
}
