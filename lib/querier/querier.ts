/** The Querier of draft 11, section 5. */
import { randomBytes } from 'node:crypto';
import type { HostState, Link } from '../host/state.js';
import { decodeReply, encodeQuery } from '../ni/message.js';
import { NONCE_LENGTH, Offset, REPLY } from '../ni/protocol.js';
import { type Address, formatAddress } from '../wire/address.js';
import { badInput, messageOf } from '../error.js';
import { printable } from '../text/quote.js';
import { Inbox } from './inbox.js';
import { type Answer, type QueryOptions, type WaitOptions, timingOf } from './options.js';
import { sendError } from './send-error.js';
import { type Route, routeTo } from './target.js';
import type { Network, Transport } from './transport.js';

const GROUP_RETRY_MS = 200;
/** Whoever hears a query to a group knows its nonce, and could answer from endless addresses. */
export const MOST_ANSWERS = 10_000;
const MOST_WARNINGS = 10;

type Listener = (message: Uint8Array, source: Address, link: Link | undefined) => void;

/** Qtype and nonce: what a reply must repeat. */
const keyOf = (message: Uint8Array): string =>
  `${message[Offset.qtype]},${message[Offset.qtype + 1]},${message.subarray(Offset.nonce, Offset.data).join()}`;

function toAnswer(message: Uint8Array, from: string, link: Link | undefined): Answer {
  const { qtype, result, names, addresses, truncated } = decodeReply(message);
  return { from, interface: link?.name ?? null, qtype, result, names, addresses, truncated };
}

/** Owns a socket for each link in use, and hands each reply to the query that awaits it. */
export class Querier {
  readonly #network: Network;
  readonly #options: WaitOptions;
  readonly #transports = new Map<Link | undefined, Transport>();
  readonly #listeners = new Map<string, Listener>();
  readonly #inboxes = new Set<Inbox<Answer>>();
  readonly #warned = new Set<string>();
  readonly #abort = (): void => this.#inboxes.forEach((inbox) => inbox.fail(this.#options.signal?.reason));

  constructor(network: Network, options: WaitOptions) {
    this.#network = network;
    this.#options = options;
    options.signal?.addEventListener('abort', this.#abort);
  }

  get state(): HostState {
    return this.#network.state;
  }

  /** One answer from each node, as they come. From a unicast target there is one at most. */
  async *ask(target: string, options: Omit<QueryOptions, 'signal'>): AsyncGenerator<Answer, void> {
    this.#options.signal?.throwIfAborted();
    const timing = timingOf(options);
    const route = routeTo(target, this.state, options.interfaces);
    const { qtype = 'name', subject = route.subject, scopes, all } = options;
    if (qtype === 'noop' && /^[\d.]+\.\d+$/.test(route.subject))
      throw badInput('a NOOP has no subject, so it cannot find an IPv4 address; ask for the name instead');
    const query = encodeQuery({ qtype, subject, scopes, all, nonce: randomBytes(NONCE_LENGTH) });

    const inbox = new Inbox<Answer>();
    this.#inboxes.add(inbox);
    this.#listeners.set(keyOf(query), this.#collector(inbox, route.multicast ? MOST_ANSWERS : 1));
    let timer: NodeJS.Timeout | undefined;
    const attempt = (left: number): void => {
      this.#send(query, route).catch((error: unknown) => inbox.fail(error));
      const waitMs =
        route.multicast && left > 0 ? Math.min(GROUP_RETRY_MS, timing.timeoutMs) : timing.timeoutMs;
      timer = setTimeout(() => (left > 0 ? attempt(left - 1) : inbox.finish()), waitMs);
    };
    try {
      attempt(timing.retries);
      yield* inbox;
    } finally {
      clearTimeout(timer);
      this.#listeners.delete(keyOf(query));
      this.#inboxes.delete(inbox);
    }
  }

  async first(target: string, options: Omit<QueryOptions, 'signal'>): Promise<Answer | undefined> {
    for await (const answer of this.ask(target, options)) return answer;
    return undefined;
  }

  warn(message: string): void {
    if (this.#warned.has(message) || this.#warned.size === MOST_WARNINGS) return;
    this.#warned.add(message);
    this.#options.onWarning?.(message);
  }

  close(): void {
    this.#options.signal?.removeEventListener('abort', this.#abort);
    for (const inbox of this.#inboxes) inbox.finish();
    for (const transport of this.#transports.values()) transport.close();
  }

  #collector(inbox: Inbox<Answer>, most: number): Listener {
    const heard = new Set<string>();
    return (message, source, link) => {
      const from = formatAddress(source, link?.name);
      const node = `${link?.index} ${from}`;
      if (heard.has(node) || heard.size === most) return;
      try {
        inbox.put(toAnswer(message, from, link));
      } catch (error) {
        return this.warn(`passed over a reply from ${printable(from)}: ${messageOf(error)}`);
      }
      if (heard.add(node).size < most) return;
      if (most > 1) this.warn(`stopped listening after ${most} answers`);
      inbox.finish();
    };
  }

  /** Fails only if the query could go nowhere. */
  async #send(query: Uint8Array, { destinations }: Route): Promise<void> {
    const outcomes = await Promise.all(
      destinations.map(async (to) => sendError(await this.#transport(to.link).send(query, to.address), to)),
    );
    const errors = outcomes.filter((error) => error !== undefined);
    if (errors.length === destinations.length) throw errors[0]!;
    for (const { message } of errors) this.warn(message);
  }

  #transport(link: Link | undefined): Transport {
    let transport = this.#transports.get(link);
    if (!transport) {
      transport = this.#network.open(link, (message, source) => {
        if (message[Offset.type] === REPLY) this.#listeners.get(keyOf(message))?.(message, source, link);
      });
      this.#transports.set(link, transport);
    }
    return transport;
  }
}
