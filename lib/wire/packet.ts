/** What a raw socket hands over and takes. */
import type { Address } from './address.js';

/** A received message. On the packet path it is a view of the receive buffer, valid until the next batch. */
export interface Packet {
  readonly bytes: Uint8Array;
  readonly length: number;
  readonly source: Address;
  readonly destination: Address;
  readonly link: number;
}

/** The sending half of a socket, in batches. */
export interface SendingSocket {
  /** One message buffer for each slot of a batch. */
  readonly buffers: readonly Uint8Array[];
  /** Says where the message in `slot` goes. With `link` 0, the routing table chooses. */
  address(slot: number, length: number, to: Address, from: Address, link: number): void;
  /** Sends from slot `first` on. Returns how many left, or why that first one did not. */
  send(first: number, count: number): number | 'full' | 'error';
}
