/** Asks about hosts by mDNS, LLMNR, NetBIOS and reverse DNS, and decides which replies to believe. */
import type { HostState, Link } from '../../host/state.js';
import { Pacer } from '../querier/pacer.js';
import { Latch, type Random, type Timers } from '../../base/timers.js';
import { isIpv6, isLinkScoped, parseAddress, tryAddress, reverseName } from '../../wire/address.js';
import { contains } from '../../wire/prefix.js';
import type { Datagrams, Peer } from './datagrams.js';
import { type NameQuestion, encodeQuestion, readReply } from './messages.js';
import { encodeNodeStatusRequest, readNodeStatus } from './netbios.js';

const PACE = { perSecond: 3000, burst: 200 } as const;
const Port = { mdns: 5353, llmnr: 5355, netbios: 137 } as const;
const GROUPS = { mdns: ['ff02::fb', '224.0.0.251'], llmnr: ['ff02::1:3', '224.0.0.252'] } as const;
const MOST_REPLIES = 8;
const TRIES = 2;
/** Past this many open questions, one that waits for its second try gives its id back meanwhile. */
const MOST_OPEN = 16_384;

export type NameSource = 'mdns' | 'llmnr' | 'netbios' | 'dns';

/** What it needs of the querier. */
export interface Asker {
  readonly state: HostState;
  readonly timers: Timers;
  readonly random: Random;
  readonly isClosed: boolean;
  pause(ms: number, until?: Promise<unknown>): Promise<void>;
}

interface Exchange {
  /** Where each try goes. */
  to(attempt: number): Peer;
  encode(id: number): Uint8Array;
  read(bytes: Uint8Array): string[] | undefined;
  isBelieved(from: Peer): boolean;
  take(texts: readonly string[], from: string): void;
  /** Whether other hosts may answer after the first. */
  readonly many?: boolean;
}

const inDnsFormat = (question: NameQuestion): Pick<Exchange, 'encode' | 'read'> => ({
  encode: (id) => encodeQuestion(id, question),
  read: (bytes) => readReply(bytes, question),
});

export class Namer {
  readonly #asker: Asker;
  readonly #datagrams: Datagrams;
  readonly #waitMs: number;
  readonly #pacer: Pacer;
  readonly #listeners = new Map<number, (bytes: Uint8Array, from: Peer) => void>();
  #closed = false;

  /** A question is sent twice, and waited for `waitMs` each time. */
  constructor(asker: Asker, datagrams: Datagrams, waitMs: number) {
    this.#asker = asker;
    this.#datagrams = datagrams;
    this.#waitMs = waitMs;
    this.#pacer = new Pacer(asker.timers, PACE.perSecond, PACE.burst);
    datagrams.listen((bytes, from) => this.#listeners.get((bytes[0]! << 8) | bytes[1]!)?.(bytes, from));
  }

  /** Whether the address lies in one of this host's subnets on the link. */
  isOnLink(text: string, { index }: Link): boolean {
    const address = tryAddress(text);
    return this.#asker.state.addresses.some(
      (own) =>
        own.link === index &&
        own.address.length === address?.length &&
        contains({ address: own.address, length: own.prefixLength }, address),
    );
  }

  /** Asks by every protocol at once, and tells `found` each name. */
  async findNames(
    address: string,
    link: Link,
    found: (other: { name: string; source: NameSource }) => void,
  ): Promise<void> {
    const question: NameQuestion = {
      name: reverseName(parseAddress(address)),
      type: 'PTR',
      recursive: false,
    };
    const takeAs =
      (source: NameSource): Exchange['take'] =>
      (names) => {
        for (const name of names)
          found({ name: source === 'mdns' ? name.replace(/(?<=.)\.local$/i, '') : name, source });
      };
    const onLink = (source: keyof typeof Port, to: string): Pick<Exchange, 'to' | 'isBelieved' | 'take'> => ({
      to: () => ({ address: to, port: Port[source], link: link.name }),
      isBelieved: (from) => this.#comesFrom(from, link, Port[source], address),
      take: takeAs(source),
    });
    const exchanges: Exchange[] = [
      { ...inDnsFormat(question), ...onLink('mdns', address) },
      // systemd-resolved ignores LLMNR over unicast UDP.
      { ...inDnsFormat(question), ...onLink('llmnr', GROUPS.llmnr[isIpv6(address) ? 0 : 1]) },
    ];
    if (!isIpv6(address))
      exchanges.push({
        encode: encodeNodeStatusRequest,
        read: readNodeStatus,
        ...onLink('netbios', address),
      });
    const { resolvers } = this.#datagrams;
    if (resolvers.length > 0 && !isLinkScoped(parseAddress(address))) {
      exchanges.push({
        ...inDnsFormat({ ...question, recursive: true }),
        to: (attempt) => resolvers[attempt % resolvers.length]!,
        isBelieved: (from) =>
          resolvers
            .slice(0, TRIES)
            .some(({ address: asked, port }) => asked === from.address && port === from.port),
        take: takeAs('dns'),
      });
    }
    await Promise.all(exchanges.map((exchange) => this.#exchange(exchange)));
  }

  /** Asks the link for a name's addresses, and tells `found` each one and who gave it. */
  async findAddresses(
    label: string,
    protocol: 'mdns' | 'llmnr',
    link: Link,
    found: (from: string, address: string) => void,
  ): Promise<void> {
    // A name that had to be escaped is no host name, and is not sent back to the link.
    if (!/^[\w-]{1,63}$/.test(label)) return;
    const name = (protocol === 'mdns' ? `${label}.local` : label).toLowerCase();
    const exchanges = GROUPS[protocol].flatMap((group) =>
      (['AAAA', 'A'] as const).map((type): Exchange => ({
        ...inDnsFormat({ name, type, recursive: false }),
        to: () => ({ address: group, port: Port[protocol], link: link.name }),
        isBelieved: (from) => this.#comesFrom(from, link, Port[protocol], undefined),
        take: (addresses, from) => addresses.forEach((address) => found(from, address)),
        many: true,
      })),
    );
    await Promise.all(exchanges.map((exchange) => this.#exchange(exchange)));
  }

  close(): void {
    this.#closed = true;
    this.#pacer.close();
  }

  /** `known` is an address that is known to be on the link, whatever its subnet. */
  #comesFrom(from: Peer, link: Link, port: number, known: string | undefined): boolean {
    if (from.port !== port) return false;
    if (from.link !== undefined) return from.link === link.name;
    return from.address === known || this.isOnLink(from.address, link);
  }

  #freeId(): number {
    const [high, low] = this.#asker.random(2);
    let id = (high! << 8) | low!;
    while (this.#listeners.has(id)) id = (id + 1) & 0xffff;
    return id;
  }

  async #exchange(exchange: Exchange): Promise<void> {
    const answered = new Latch();
    const repliers = new Set<string>();
    let id: number | undefined;
    const listener = (bytes: Uint8Array, from: Peer): void => {
      const isNew = !repliers.has(from.address) && repliers.size < (exchange.many ? MOST_REPLIES : 1);
      const texts = isNew && exchange.isBelieved(from) ? exchange.read(bytes) : undefined;
      if (!texts) return;
      repliers.add(from.address);
      exchange.take(texts, from.address);
      if (!exchange.many) answered.open();
    };
    const isWanted = (): boolean => repliers.size === 0 && !this.#closed && !this.#asker.isClosed;
    for (let attempt = 0; attempt < TRIES && isWanted(); attempt++) {
      await this.#pacer.send(async () => {
        // An id is taken only now, since more questions can wait for their turn than there are ids.
        id ??= this.#freeId();
        this.#listeners.set(id, listener);
        await this.#datagrams.send(exchange.encode(id), exchange.to(attempt));
        return undefined;
      }, isWanted);
      await this.#asker.pause(this.#waitMs, answered.opened);
      if (id !== undefined && (attempt === TRIES - 1 || !isWanted() || this.#listeners.size > MOST_OPEN)) {
        this.#listeners.delete(id);
        id = undefined;
      }
    }
  }
}
