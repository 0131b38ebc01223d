/** What the kernel says about the host, before any policy is applied. */
import type { Address } from '../wire/address.js';

export interface Link {
  readonly index: number;
  readonly name: string;
  readonly up: boolean;
  readonly carrier: boolean;
  readonly loopback: boolean;
  readonly multicast: boolean;
  readonly ipv6: boolean;
  /** Its hardware address, and the one that is built into the device, if it has them. */
  readonly mac: string | undefined;
  readonly permanentMac: string | undefined;
}

export interface HostAddress {
  readonly link: number;
  readonly address: Address;
  /** What `prefixLength` applies to: the far end on a point-to-point link, else the address itself. */
  readonly network: Address;
  readonly prefixLength: number;
  readonly anycast: boolean;
  readonly temporary: boolean;
  readonly deprecated: boolean;
  /** Duplicate detection is still running, or has failed. */
  readonly tentative: boolean;
  /** Seconds left; Infinity for a static address. */
  readonly validSeconds: number;
}

export interface HostState {
  readonly links: readonly Link[];
  readonly addresses: readonly HostAddress[];
}

export const carriesGroups = (link: Link): boolean => link.up && link.ipv6 && link.multicast;
