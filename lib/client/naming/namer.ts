/** Asks about hosts by mDNS, LLMNR, NetBIOS and reverse DNS, and decides which replies to believe. */
import type { Link } from '../../host/state.js';
import { Pacer } from '../querier/pacer.js';
import { Places } from '../../base/places.js';
import type { Scope } from '../../base/scope.js';
import type { Querier } from '../querier/querier.js';
import { repeat } from '../querier/waits.js';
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
/** Each open question has an id of 16 bits. */
const MOST_OPEN = 16_384;

export type NameSource = 'mdns' | 'llmnr' | 'netbios' | 'dns';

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
  readonly #asker: Querier;
  readonly #datagrams: Datagrams;
  readonly #waitMs: number;
  readonly #pacer: Pacer;
  readonly #places = new Places(MOST_OPEN);
  readonly #listeners = new Map<number, (bytes: Uint8Array, from: Peer) => void>();

  /** A question is sent twice, and waited for `waitMs` each time. */
  constructor(asker: Querier, datagrams: Datagrams, waitMs: number) {
    this.#asker = asker;
    this.#datagrams = datagrams;
    this.#waitMs = waitMs;
    this.#pacer = new Pacer(PACE.perSecond, PACE.burst);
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
    scope: Scope,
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
    await Promise.all(exchanges.map((exchange) => this.#exchange(scope, exchange)));
  }

  /** Asks the link for a name's addresses, and tells `found` each one and who gave it. */
  async findAddresses(
    scope: Scope,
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
    await Promise.all(exchanges.map((exchange) => this.#exchange(scope, exchange)));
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

  #exchange(outer: Scope, exchange: Exchange): Promise<void> {
    return this.#places.hold(outer, () =>
      outer.run((scope) => {
        const [id, repliers] = [this.#freeId(), new Set<string>()];
        this.#listeners.set(id, (bytes, from) => {
          const isNew = !repliers.has(from.address) && repliers.size < MOST_REPLIES;
          const texts = isNew && exchange.isBelieved(from) ? exchange.read(bytes) : undefined;
          if (!texts) return;
          repliers.add(from.address);
          exchange.take(texts, from.address);
          if (!exchange.many) scope.end();
        });
        scope.onEnd(() => this.#listeners.delete(id));
        const send = async (attempt: number): Promise<void> => {
          if (repliers.size > 0) return scope.end();
          await this.#pacer.send(scope, () =>
            this.#datagrams.send(exchange.encode(id), exchange.to(attempt)).then(() => undefined),
          );
        };
        return repeat(Array<number>(TRIES).fill(this.#waitMs), send, (ms) => this.#asker.pause(scope, ms));
      }),
    );
  }
}
