import type { HostState, Link, Neighbour } from '../host/state.js';
import type { Address } from '../wire/address.js';

/** A socket that sends queries and hears replies. */
export interface Transport {
  /** Settles with the name of the error, if there is one. */
  send(message: Uint8Array, to: Address): Promise<string | undefined>;
  close(): void;
}

export type Receive = (message: Uint8Array, source: Address) => void;

export interface Way {
  /** With a link, the socket uses that one alone. Without, the routing table chooses. */
  readonly link: Link | undefined;
  /** The address to send from, if the kernel is not to choose. */
  readonly source?: Address | undefined;
  /** It carries echo requests instead of queries. */
  readonly echo?: boolean | undefined;
}

export type OpenTransport = (way: Way, receive: Receive) => Transport;

export interface Network {
  readonly state: HostState;
  readonly open: OpenTransport;
  /** The index of the link that the routes say `address` is on, if it needs no gateway. */
  findOnLink(address: Address, link: Link | undefined): Promise<number | undefined>;
  readNeighbours(): Promise<Neighbour[]>;
  close(): void;
}
