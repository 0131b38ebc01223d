/** UDP, as the protocols for names need it. It takes no privilege. Addresses are text without a zone. */
import type { Scope } from '../../base/scope.js';

export const Port = { mdns: 5353, llmnr: 5355, netbios: 137, dns: 53 } as const;
export const GROUPS = { mdns: ['ff02::fb', '224.0.0.251'], llmnr: ['ff02::1:3', '224.0.0.252'] } as const;

export type Protocol = keyof typeof Port;
export type LinkProtocol = keyof typeof GROUPS;

/** An address on a link. */
export interface Place {
  readonly link: string;
  readonly address: string;
}

export interface Peer {
  readonly address: string;
  readonly port: number;
  /** The name of the link. Without one, the routing table chooses. */
  readonly link?: string | undefined;
}

export interface Datagrams {
  /** The name servers of the system's resolver. */
  readonly resolvers: readonly Peer[];
  /** Hears the replies to our own port, and mDNS's groups on these links. */
  listen(links: Iterable<string>, receive: (bytes: Uint8Array, from: Peer) => void): void;
  /** `asMember` sends to a group of mDNS from its own port, which has the replies sent to the group. Gives the error's name. */
  send(bytes: Uint8Array, to: Peer, asMember?: boolean): string | undefined;
  /**
   * Sends an empty datagram to a port where nothing should listen, which makes the kernel look for the neighbour.
   * Gives true if the host says within `waitMs` that nothing does.
   */
  knock(scope: Scope, address: string, link: string, waitMs: number): Promise<boolean>;
  /** The datagrams that the kernel has dropped, since they were not read in time. */
  drops(): number;
  close(): void;
}
