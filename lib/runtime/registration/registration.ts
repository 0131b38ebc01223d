/** The host's registration in DNS: what each pass needs from the host, and what came of the last one. */
import { computeDhcid, formatDhcid } from '../../dhcp/dhcid.js';
import { type TtlRule, ttlFor } from '../../dhcp/ttl.js';
import { DnsClient } from '../../dns/client.js';
import { CAUSES, type Cause, DnsError } from '../../dns/error.js';
import { type ConflictPolicy, isConflict } from '../../registration/conflict.js';
import type { PublishedRecords } from '../../registration/published-records.js';
import { type Outcome, reconcile } from '../../registration/reconcile.js';
import type { RegistrationStatus } from '../../registration/status.js';
import { Updater } from '../../registration/updater.js';
import type { Plan, Selection, DesiredRecords } from '../../registration/desired-records.js';
import { parseDuid } from '../../dhcp/duid.js';
import { type Endpoint, formatEndpoint } from '../../text/endpoint.js';
import { messageOf } from '../../error.js';
import { isQualified } from '../../wire/name.js';
import { exchangeWith } from './dns-exchange.js';
import { type Identity, chooseIdentity, findClientDuids, generateIdentity } from './identity.js';
import { KeyFile } from './key-file.js';
import { openLedger } from './state-file.js';

export interface RegistrationConfig extends Selection {
  readonly server: Endpoint;
  /** Without one, updates are unsigned. */
  readonly keyFile: string | undefined;
  readonly zones: readonly string[];
  readonly duid: string | undefined;
  readonly conflict: ConflictPolicy;
  readonly ttl: TtlRule;
  readonly checkSeconds: number;
  readonly stateDir: string;
}

const unqualified = (name: string | undefined): DnsError =>
  new DnsError(
    'name',
    name === undefined
      ? 'the host has no name to register; give it one, or set NODEINFO_NAMES'
      : `the name ${name} has no domain, so it cannot be registered; set NODEINFO_DOMAIN`,
  );

export class Registration {
  status: RegistrationStatus;
  /** The name that a conflict has given this host. */
  renamed: { readonly from: string; readonly to: string } | undefined;
  readonly #warn: (message: string) => void;
  readonly #keyFile = new KeyFile();
  readonly #duidsAtStart = findClientDuids();
  #ledger: PublishedRecords | undefined;
  #identity: Identity | undefined;
  /** The settings under which an update last worked. */
  #proven: RegistrationConfig | undefined;

  /** Reads the key and the DUIDs at once, since the process may be about to give up the right to. */
  constructor(config: RegistrationConfig, warn: (message: string) => void) {
    this.#warn = warn;
    this.status = {
      ...{ state: 'starting', server: formatEndpoint(config.server), name: null, addresses: [] },
      ...{ dhcid: null, duid: null, duidSource: null, duties: null, lastSuccess: null, lastError: null },
      errors: Object.fromEntries(CAUSES.map((cause) => [cause, 0])) as Record<Cause, number>,
    };
    try {
      this.#connect(config);
    } catch {
      // The first pass meets the same error, and reports it.
    }
  }

  /** Never rejects: what went wrong is in the status. */
  async pass(plan: Plan, config: RegistrationConfig): Promise<void> {
    const outcome: Outcome = await this.#reconcile(plan, config).catch((error: unknown) => ({
      name: undefined,
      error,
    }));
    const { name: wanted } = plan.wish;
    const undecided = outcome.name === undefined && outcome.error !== undefined && !isConflict(outcome.error);
    if (outcome.leftover)
      this.#warn(`DNS: an old record cannot be removed yet: ${messageOf(outcome.leftover)}`);
    if (outcome.name !== undefined) this.#proven = config;
    if (!undecided) {
      const { name = wanted } = outcome;
      this.renamed = name === wanted ? undefined : { from: wanted!, to: name! };
    }
    this.#record(plan.wish, outcome, config, undecided);
  }

  #connect({ server, keyFile, zones }: RegistrationConfig): Updater {
    const key = keyFile === undefined ? undefined : this.#keyFile.read(keyFile);
    return new Updater(new DnsClient(exchangeWith(server), key, Date.now), zones);
  }

  #identify(wish: DesiredRecords, config: RegistrationConfig, stored: string | null): Identity {
    if (config.duid !== undefined) return { duid: config.duid, source: 'setting' };
    if (wish.duid !== undefined) return { duid: wish.duid, source: 'hook' };
    const found = [...findClientDuids(), ...(stored === null || !this.#identity ? this.#duidsAtStart : [])];
    const chosen = chooseIdentity(found, stored) ?? generateIdentity(wish.addresses[0]);
    return chosen.duid === this.#identity?.duid && chosen.source === 'stored' ? this.#identity : chosen;
  }

  async #reconcile({ wish, lifetimes }: Plan, config: RegistrationConfig): Promise<Outcome> {
    const ledger = (this.#ledger ??= openLedger(config.stateDir, this.#warn));
    const { duid, source } = this.#identify(wish, config, ledger.duid);
    // A generated identity depends on the first address, and so is not final until there is one.
    if (source !== 'generated' || wish.addresses.length > 0) this.#identity = { duid, source };
    const name = wish.name !== undefined && isQualified(wish.name) ? wish.name : undefined;
    const ttl = Math.min(...lifetimes.map((lifetime) => ttlFor(lifetime, config.ttl)));
    const goal = { ...wish, name, duid, ttl, conflict: config.conflict, force: this.#proven !== config };
    const outcome = await reconcile(this.#connect(config), ledger, goal);
    const lacksName = name === undefined && wish.duties.aaaa === 'client';
    return lacksName && outcome.error === undefined ? { name, error: unqualified(wish.name) } : outcome;
  }

  #record(wish: DesiredRecords, outcome: Outcome, config: RegistrationConfig, undecided: boolean): void {
    const error = outcome.error ?? outcome.leftover;
    const before = this.status;
    const name = outcome.name ?? wish.name ?? null;
    const identity = this.#identity;
    const time = new Date().toISOString();
    const cause = error instanceof DnsError ? error.cause : 'bad-reply';
    const healthy =
      outcome.name !== undefined ? 'registered' : wish.duties.aaaa === 'server' ? 'delegated' : 'idle';
    this.status = {
      state: outcome.error === undefined ? healthy : isConflict(error) ? 'conflict' : 'failing',
      server: formatEndpoint(config.server),
      name,
      addresses:
        outcome.name !== undefined
          ? wish.addresses
          : undecided && name === before.name
            ? before.addresses
            : [],
      dhcid:
        name && identity ? formatDhcid(computeDhcid({ duid: parseDuid(identity.duid) }, name)).base64 : null,
      duid: identity?.duid ?? null,
      duidSource: identity?.source ?? null,
      duties: wish.duties,
      lastSuccess: outcome.error === undefined ? time : before.lastSuccess,
      lastError: error === undefined ? before.lastError : { cause, message: messageOf(error), time },
      errors: error === undefined ? before.errors : { ...before.errors, [cause]: before.errors[cause] + 1 },
    };
  }
}
