import { type Socket, type SocketOptions, createSocket } from 'node:dgram';
import { getServers } from 'node:dns';
import { codeOf } from '../../base/error.js';
import type { HostState } from '../../host/state.js';
import type { Datagrams, Peer } from '../naming/datagrams.js';
import {
  IPV4_LENGTH,
  formatAddress,
  isIpv6,
  isLinkLocalIpv6,
  splitZone,
  tryAddress,
} from '../../wire/address.js';

const DNS_PORT = 53;
const DISCARD_PORT = 9;
const RECEIVE_BUFFER = 1 << 20;
/** Each is a socket of its own, since a datagram to an absent neighbour takes up its socket's buffer for seconds. */
const MOST_KNOCKS = 384;

/** Node's own look-up rejects a zone that has an underscore, and no names are used here. */
const lookup: SocketOptions['lookup'] = (address, _options, done) => process.nextTick(done, null, address, 0);
const open = (address: string): Socket => createSocket({ type: isIpv6(address) ? 'udp6' : 'udp4', lookup });
const withZone = ({ address, link }: Omit<Peer, 'port'>): string =>
  link && (isLinkLocalIpv6(address) || address.startsWith('ff02:')) ? `${address}%${link}` : address;

/** An entry of getServers: an address, or an address and a port. */
function parseServer(text: string): Peer[] {
  const [, host = text, port = DNS_PORT] =
    /^\[(.*)\]:(\d+)$/.exec(text) ?? /^([\d.]+):(\d+)$/.exec(text) ?? [];
  const [written, link] = splitZone(host);
  const address = tryAddress(written);
  return address ? [{ address: formatAddress(address), port: Number(port), link }] : [];
}

export class UdpDatagrams implements Datagrams {
  readonly resolvers = getServers().flatMap(parseServer);
  readonly #state: HostState;
  readonly #sockets = new Map<string, Socket>();
  readonly #endKnocks = new Set<() => void>();
  readonly #waitingKnocks: (() => void)[] = [];
  #knocks = 0;
  #receive: (bytes: Uint8Array, from: Peer) => void = () => {};
  #closed = false;

  constructor(state: HostState) {
    this.#state = state;
  }

  listen(receive: (bytes: Uint8Array, from: Peer) => void): void {
    this.#receive = receive;
  }

  send(bytes: Uint8Array, to: Peer): Promise<void> {
    const local = this.#localAddressFor(to);
    // The send is not waited for, so that one neighbour that has left does not hold up the questions to the others.
    if (local !== undefined && !this.#closed)
      this.#socketAt(local).send(bytes, to.port, withZone(to), () => {});
    return Promise.resolve();
  }

  async knock(address: string, link: string, waitMs: number): Promise<boolean> {
    if (this.#knocks < MOST_KNOCKS) this.#knocks++;
    else await new Promise<void>((resolve) => this.#waitingKnocks.push(resolve));
    const isThere = !this.#closed && (await this.#knockNow(withZone({ address, link }), waitMs));
    const next = this.#waitingKnocks.shift();
    if (next) next();
    else this.#knocks--;
    return isThere;
  }

  close(): void {
    this.#closed = true;
    for (const socket of this.#sockets.values()) socket.close();
    for (const end of this.#endKnocks) end();
  }

  #knockNow(address: string, waitMs: number): Promise<boolean> {
    return new Promise((resolve) => {
      const socket = open(address);
      const end = (isThere = false): void => {
        if (!this.#endKnocks.delete(end)) return;
        clearTimeout(timer);
        socket.close();
        resolve(isThere);
      };
      const timer = setTimeout(end, waitMs);
      this.#endKnocks.add(end);
      socket.on('error', (error) => end(codeOf(error) === 'ECONNREFUSED'));
      socket.on('connect', () => socket.send(Buffer.alloc(0), (error) => error && end()));
      socket.connect(DISCARD_PORT, address);
    });
  }

  /** An IPv4 group is reached on the link of the address that the socket is bound to. Undefined if the link has none. */
  #localAddressFor({ address, link }: Peer): string | undefined {
    if (!address.startsWith('224.')) return isIpv6(address) ? '::' : '0.0.0.0';
    const index = this.#state.links.find(({ name }) => name === link)?.index;
    const own = this.#state.addresses.find(
      (entry) => entry.link === index && entry.address.length === IPV4_LENGTH,
    );
    return own && formatAddress(own.address);
  }

  #socketAt(local: string): Socket {
    const known = this.#sockets.get(local);
    if (known) return known;
    const socket = open(local).on('error', () => {});
    socket.on('listening', () => socket.setRecvBufferSize(RECEIVE_BUFFER));
    socket.on('message', (bytes, { address: written, port }) => {
      const [address, link] = splitZone(written);
      this.#receive(bytes, { address, port, link });
    });
    this.#sockets.set(local, socket.bind(0, local));
    return socket;
  }
}
