import type { HostState, Link } from '../host/state.js';
import type { Address } from '../wire/address.js';

/** A socket that sends queries and hears replies. */
export interface Transport {
  /** Settles with the name of the error, if there is one. */
  send(message: Uint8Array, to: Address): Promise<string | undefined>;
  close(): void;
}

export type Receive = (message: Uint8Array, source: Address) => void;

/** With a link, the socket uses that one alone. Without, the routing table chooses. */
export type OpenTransport = (link: Link | undefined, receive: Receive) => Transport;

export interface Network {
  readonly state: HostState;
  readonly open: OpenTransport;
}
