/** The Querier of RFC 4620, section 5: it sends a query, again if need be, and collects the replies. */
import { randomBytes } from 'node:crypto';
import { badInput, messageOf } from '../error.js';
import type { HostState, Link } from '../host/state.js';
import { encodeQuery } from '../ni/message.js';
import { NONCE_LENGTH, Offset, REPLY } from '../ni/protocol.js';
import { printable } from '../text/quote.js';
import { type Address, formatAddress } from '../wire/address.js';
import { toAnswer } from './answer.js';
import { ECHO_REPLY, encodeEcho } from './echo.js';
import { Inbox } from './inbox.js';
import { type Answer, type QueryOptions, type WaitOptions, timingOf } from './options.js';
import { sendError } from './send-error.js';
import { ALL_NODES, type Route, linkLocalOf, routeTo } from './target.js';
import type { Network, Transport, Way } from './transport.js';

const GROUP_RETRY_MS = 200;
/** Whoever hears a query to a group knows its nonce, and could answer from endless addresses. */
export const MOST_ANSWERS = 10_000;
const MOST_WARNINGS = 10;
/** A stream of replies that never ends must not keep a query open. */
const MOST_READ_TURNS = 1000;

export type Question = Omit<QueryOptions, 'signal'>;
export type Sender = Pick<Answer, 'from' | 'interface'>;
type Listener = (message: Uint8Array, source: Address, link: Link | undefined) => void;
/** Makes a result of a reply, or throws if it is malformed. */
type Read<Result> = (message: Uint8Array, from: string, link: string | null) => Result;

/** Qtype and nonce: what a reply must repeat. */
const keyOf = (message: Uint8Array): string =>
  `${message[Offset.qtype]},${message[Offset.qtype + 1]},${message.subarray(Offset.nonce, Offset.data).join()}`;

const nextTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

export async function firstOf<Item>(items: AsyncIterable<Item>): Promise<Item | undefined> {
  for await (const item of items) return item;
  return undefined;
}

/** Owns a socket for each link in use, and hands each reply to the query that awaits it. */
export class Querier {
  readonly #options: WaitOptions;
  readonly #transports = new Map<string, Transport>();
  readonly #listeners = new Map<string, Listener>();
  readonly #inboxes = new Set<Pick<Inbox<unknown>, 'fail' | 'finish'>>();
  readonly #warned = new Set<string>();
  readonly #abort = (): void => this.#inboxes.forEach((inbox) => inbox.fail(this.#options.signal?.reason));
  #received = 0;
  #closed = false;

  constructor(
    readonly network: Network,
    options: WaitOptions,
  ) {
    this.#options = options;
    options.signal?.addEventListener('abort', this.#abort);
  }

  get state(): HostState {
    return this.network.state;
  }

  /** One answer from each node, as they come. From a unicast target there is one at most. */
  async *ask(target: string, question: Question): AsyncGenerator<Answer, void> {
    const timing = timingOf(question);
    const route = routeTo(target, this.state, question);
    const { qtype = 'name', subject = route.subject, scopes, all } = question;
    if (qtype === 'noop' && /^[\d.]+\.\d+$/.test(route.subject))
      throw badInput('a NOOP has no subject, so it cannot find an IPv4 address; ask for the name instead');
    const send = (way: Route, retries: number): AsyncGenerator<Answer, void> => {
      const nonce = randomBytes(NONCE_LENGTH);
      // A query about a group is about whoever gets it, so a tunnel's peer that stands in for one is asked about itself.
      const isAboutReceiver =
        question.subject === undefined && subject.startsWith('ff') && subject.includes(':');
      const queryTo = (to: Address): Uint8Array =>
        encodeQuery({ qtype, subject: isAboutReceiver ? formatAddress(to) : subject, scopes, all, nonce });
      return this.#exchange(queryTo, way, { ...timing, retries }, toAnswer);
    };

    const nearby = await this.#fromLinkLocal(route);
    if (!nearby) return yield* send(route, timing.retries);
    // Responders refuse a global source by default, but some are set to allow nothing else.
    const near = await firstOf(send(nearby, 0)).catch(() => undefined);
    const far = near?.result === 'answered' ? undefined : await firstOf(send(route, timing.retries));
    const wasLost = !near && far?.result === 'refused';
    const answers = [near, far, wasLost ? await firstOf(send(nearby, 0)) : undefined];
    const best = answers.find((answer) => answer?.result === 'answered') ?? far ?? near;
    if (best) yield best;
  }

  first(target: string, question: Question): Promise<Answer | undefined> {
    return firstOf(this.ask(target, question));
  }

  /** Every node that answers an echo request to all nodes. */
  echo(options: WaitOptions): AsyncGenerator<Sender, void> {
    const route = routeTo(ALL_NODES, this.state, options);
    const destinations = route.destinations
      .filter(({ address }) => formatAddress(address) === ALL_NODES)
      .map((destination) => ({ ...destination, echo: true }));
    const read: Read<Sender> = (_, from, link) => ({ from, interface: link });
    const request = encodeEcho(randomBytes(NONCE_LENGTH));
    return this.#exchange(() => request, { ...route, destinations }, timingOf(options), read);
  }

  warn(message: string): void {
    if (this.#warned.has(message) || this.#warned.size === MOST_WARNINGS) return;
    this.#warned.add(message);
    this.#options.onWarning?.(message);
  }

  close(): void {
    this.#closed = true;
    this.#options.signal?.removeEventListener('abort', this.#abort);
    for (const inbox of this.#inboxes) inbox.finish();
    for (const transport of this.#transports.values()) transport.close();
    this.network.close();
  }

  /** The same route from our link-local address, if the target is a neighbour's wider address. */
  async #fromLinkLocal(route: Route): Promise<Route | undefined> {
    const { address, link: chosen, source: given } = route.destinations[0]!;
    if (!route.wide || given) return undefined;
    const index = await this.network.findOnLink(address, chosen);
    const link = this.state.links.find((candidate) => candidate.index === index);
    const source = link && linkLocalOf(link, this.state);
    return source && { ...route, destinations: [{ address, link, source }] };
  }

  async *#exchange<Result>(
    messageTo: (address: Address) => Uint8Array,
    route: Route,
    { timeoutMs, retries }: ReturnType<typeof timingOf>,
    read: Read<Result>,
  ): AsyncGenerator<Result, void> {
    this.#options.signal?.throwIfAborted();
    if (this.#closed) return;
    const key = keyOf(messageTo(route.destinations[0]!.address));
    const inbox = new Inbox<Result>();
    this.#inboxes.add(inbox);
    this.#listeners.set(key, this.#collector(inbox, route.multicast ? MOST_ANSWERS : 1, read));
    let timer: NodeJS.Timeout | undefined;
    const attempt = (left: number): void => {
      this.#send(messageTo, route).catch((error: unknown) => inbox.fail(error));
      const waitMs = route.multicast && left > 0 ? Math.min(GROUP_RETRY_MS, timeoutMs) : timeoutMs;
      timer = setTimeout(() => {
        if (left > 0 && !this.#closed) attempt(left - 1);
        else void this.#readWaitingReplies().then(() => inbox.finish());
      }, waitMs);
    };
    try {
      attempt(retries);
      yield* inbox;
    } finally {
      clearTimeout(timer);
      this.#listeners.delete(key);
      this.#inboxes.delete(inbox);
    }
  }

  /** When a busy host holds the process up, a timer fires before the replies that came meanwhile have been read. */
  async #readWaitingReplies(): Promise<void> {
    for (let turn = 0; turn < MOST_READ_TURNS; turn++) {
      const before = this.#received;
      // A transport reads in one turn of the event loop, and hands over what it has read by the end of the next.
      await nextTurn();
      await nextTurn();
      if (this.#received === before) return;
    }
  }

  #collector<Result>(inbox: Inbox<Result>, most: number, read: Read<Result>): Listener {
    const heard = new Set<string>();
    return (message, source, link) => {
      const from = formatAddress(source, link?.name);
      const node = `${link?.index} ${from}`;
      if (heard.has(node) || heard.size === most) return;
      try {
        inbox.put(read(message, from, link?.name ?? null));
      } catch (error) {
        this.warn(`passed over a reply from ${printable(from)}: ${messageOf(error)}`);
        return;
      }
      heard.add(node);
      if (heard.size < most) return;
      if (most > 1) this.warn(`stopped listening after ${most} answers`);
      inbox.finish();
    };
  }

  /** Fails only if the message could go nowhere. */
  async #send(messageTo: (address: Address) => Uint8Array, { destinations }: Route): Promise<void> {
    const errors = await Promise.all(
      destinations.map(async (to) =>
        sendError(await this.#transport(to).send(messageTo(to.address), to.address), to),
      ),
    );
    if (errors.every((error) => error !== undefined)) throw errors[0]!;
    for (const [index, error] of errors.entries()) {
      if (error && !destinations[index]!.optional) this.warn(error.message);
    }
  }

  #transport({ link, source, echo }: Way): Transport {
    const key = `${link?.index} ${source?.join()} ${echo}`;
    let transport = this.#transports.get(key);
    if (!transport) {
      transport = this.network.open({ link, source, echo }, (message, from) => {
        this.#received++;
        if (message[Offset.type] === (echo ? ECHO_REPLY : REPLY))
          this.#listeners.get(keyOf(message))?.(message, from, link);
      });
      this.#transports.set(key, transport);
    }
    return transport;
  }
}
