/** UDP, as the protocols for names need it. It takes no privilege. Addresses are text without a zone. */

export interface Peer {
  readonly address: string;
  readonly port: number;
  /** The name of the link, where that is chosen or known. */
  readonly link?: string | undefined;
}

export interface Datagrams {
  /** The name servers of the system's resolver. */
  readonly resolvers: readonly Peer[];
  listen(receive: (bytes: Uint8Array, from: Peer) => void): void;
  /** A datagram that cannot be sent is as good as lost. */
  send(bytes: Uint8Array, to: Peer): Promise<void>;
  /**
   * Sends an empty datagram to a port where nothing should listen, which makes the kernel look for the neighbour.
   * Gives true if the host says within `waitMs` that nothing does.
   */
  knock(address: string, link: string, waitMs: number): Promise<boolean>;
  close(): void;
}
