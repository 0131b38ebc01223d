import type { Duties } from '../dhcp/client-fqdn.js';
import type { Cause } from '../dns/error.js';

/** `idle`: there is nothing to publish. `delegated`: the DHCP server does it. */
export const STATES = ['starting', 'idle', 'registered', 'delegated', 'conflict', 'failing'] as const;

export interface RegistrationStatus {
  readonly state: (typeof STATES)[number];
  readonly server: string;
  /** The name that is registered, or else the one that is wanted. */
  readonly name: string | null;
  /** What is published under it, as of the last update that worked. */
  readonly addresses: readonly string[];
  readonly dhcid: string | null;
  readonly duid: string | null;
  readonly duidSource: string | null;
  readonly duties: Duties | null;
  /** Times are in ISO 8601. The last error stays after a recovery. */
  readonly lastSuccess: string | null;
  readonly lastError: { readonly cause: Cause; readonly message: string; readonly time: string } | null;
  readonly errors: Readonly<Record<Cause, number>>;
}
