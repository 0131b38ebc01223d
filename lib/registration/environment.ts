/** What registration needs from outside. The daemon passes the real things, and the simulation its own. */
import type { HostFacts } from './host-facts.js';
import type { PassEnvironment } from './pass.js';
import type { RegistrationStatus } from './status.js';

/** The names that Node Information should answer for because of DHCP and DNS. */
export interface LearnedNames {
  /** Replaces the host name, but not configured names. */
  readonly negotiated: string | undefined;
  /** These are answered for as well. */
  readonly additional: readonly string[];
}

export interface Environment extends PassEnvironment {
  readHost(): HostFacts;
  learn(names: LearnedNames): void;
  passed(status: RegistrationStatus): void;
  /** May be called again with the same text while the trouble lasts. */
  warn(message: string): void;
}
