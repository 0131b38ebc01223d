/** What registration needs from outside. The daemon passes the real things, and the simulation its own. */
import type { TtlRule } from '../dhcp/ttl.js';
import type { DnsServer } from '../dns/client.js';
import type { Endpoint } from '../text/endpoint.js';
import type { ConflictPolicy } from './conflict.js';
import type { HostFacts } from './host-facts.js';
import type { IdentitySources } from './identity.js';
import type { RegistrationStatus } from './status.js';
import type { Store } from './stored-state.js';

/** Each member is the NODEINFO_DDNS_ setting of the same name. */
export interface RegistrationConfig {
  readonly server: Endpoint;
  /** Without one, updates are unsigned. */
  readonly keyFile: string | undefined;
  readonly zones: readonly string[];
  readonly duid: string | undefined;
  readonly conflict: ConflictPolicy;
  readonly uniqueLocal: boolean;
  readonly ipv4: boolean;
  readonly ptr: boolean;
  readonly replacePtr: boolean;
  readonly deleteAll: boolean;
  readonly updater: 'client' | 'server';
  readonly ttl: TtlRule;
  readonly checkSeconds: number;
}

export interface Clock {
  /** Seconds since the host booted, which no change of the wall clock moves. */
  now(): number;
  /** The wall clock, for the status. */
  date(): Date;
  /** Returns the function that cancels the timer. */
  after(seconds: number, action: () => void): () => void;
}

/** The names that Node Information should answer for because of DHCP and DNS. */
export interface LearnedNames {
  /** Replaces the host name, but not configured names. */
  readonly negotiated: string | undefined;
  /** These are answered for as well. */
  readonly additional: readonly string[];
}

export interface Environment {
  readonly clock: Clock;
  readonly store: Store;
  readonly identities: IdentitySources;
  readHost(): HostFacts;
  /** Throws a DnsError if the key cannot be read. */
  connect(config: RegistrationConfig): DnsServer;
  learn(names: LearnedNames): void;
  passed(status: RegistrationStatus): void;
  /** May be called again with the same text while the trouble lasts. */
  warn(message: string): void;
}
