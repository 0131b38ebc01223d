/** The query service: it sends queries for local users who may not open a raw socket, and passes the replies back. */
import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { badInput, messageOf } from '../../error.js';
import { LONGEST_REPLY } from '../../linux/koffi-transport.js';
import { RawIpv6Socket } from '../../linux/raw-ipv6-socket.js';
import { LONGEST_QUERY } from '../../linux/responder-sockets.js';
import { isFromOwnNamespace, ownNamespace, peerOf } from '../../linux/unix.js';
import { NONCE_LENGTH, Offset, REPLY } from '../../ni/protocol.js';
import { ECHO_REPLY } from '../../querier/echo.js';
import { QUOTAS, UserQuota } from '../../query-service/quotas.js';
import { type Hello, type Notice, checkRequest } from '../../query-service/protocol.js';
import type { Packet } from '../../responder/outcome.js';
import { formatAddress, kindOf } from '../../wire/address.js';
import { readJsonLines, writeJsonLine } from './json-lines.js';

const BATCH = 4;
const TOO_FAST = `this user has sent too many queries; wait a few seconds, or use sudo`;

/** Each user has a raw socket of their own, since queries to absent neighbours fill a socket's buffer for seconds. */
class User {
  readonly quota = new UserQuota();
  /** By nonce. */
  readonly queries = new Map<string, { readonly caller: Socket; readonly id: number }>();
  readonly socket = RawIpv6Socket.icmp(BATCH, LONGEST_QUERY, REPLY, ECHO_REPLY);

  constructor() {
    this.socket.listen(LONGEST_REPLY, (packets, count) => {
      for (const packet of packets.slice(0, count)) this.#passOn(packet);
    });
  }

  #passOn({ bytes, length, source, link }: Packet): void {
    const message = Buffer.from(bytes.subarray(0, length));
    const query = this.queries.get(message.toString('hex', Offset.nonce, Offset.data));
    if (!query || query.caller.writableLength > QUOTAS.waitingBytes) return;
    tell(query.caller, {
      kind: 'reply',
      id: query.id,
      link,
      from: formatAddress(source),
      message: message.toString('base64'),
    });
  }
}

const tell = (caller: Socket, notice: Notice): void => writeJsonLine(caller, notice);

function refuse(caller: Socket, error: unknown): void {
  tell(caller, { kind: 'refused', message: messageOf(error) });
  caller.destroySoon();
}

function serve(caller: Socket, user: User): void {
  /** By the caller's id, oldest first. */
  const nonces = new Map<number, Buffer>();
  const forget = (id: number): void => {
    user.queries.delete(nonces.get(id)!.toString('hex'));
    nonces.delete(id);
  };
  const nonceFor = (id: number): Buffer => {
    const nonce = nonces.get(id) ?? randomBytes(NONCE_LENGTH);
    nonces.set(id, nonce);
    user.queries.set(nonce.toString('hex'), { caller, id });
    if (nonces.size > QUOTAS.openQueries) forget(nonces.keys().next().value!);
    return nonce;
  };
  const greet = ({ namespace }: Hello): void => {
    if (namespace !== ownNamespace() || !isFromOwnNamespace(caller))
      throw badInput('it runs in another network namespace, and would ask on other links than yours');
    tell(caller, { kind: 'ready' });
  };
  const send = (value: unknown): void => {
    const { serial, id, link, to, source, encode } = checkRequest(value);
    const message = encode(nonceFor(id));
    const allowed = user.quota.maySend(link, kindOf(to) === 'multicast', performance.now());
    tell(caller, {
      kind: 'sent',
      serial,
      error: allowed ? user.socket.sendOne(message, to, link, source) : TOO_FAST,
    });
  };

  let lines = 0;
  const receive = (value: unknown): void => {
    lines++;
    if (lines > QUOTAS.requestsPerConnection)
      throw badInput(`a connection takes ${QUOTAS.requestsPerConnection} requests`);
    if (lines === 1) greet(Object(value) as Hello);
    else send(value);
  };
  readJsonLines(caller, QUOTAS.requestBytes, receive, (error) => refuse(caller, error));
  const deadline = setTimeout(() => caller.destroy(), 1000 * QUOTAS.connectionSeconds);
  user.quota.connections++;
  caller.on('close', () => {
    clearTimeout(deadline);
    user.quota.connections--;
    for (const id of nonces.keys()) forget(id);
  });
}

export class QueryService {
  readonly #users = new Map<number, User>();

  accept(caller: Socket): void {
    caller.on('error', () => {}); // A caller may go away at any moment.
    try {
      serve(caller, this.#userOf(caller));
    } catch (error) {
      refuse(caller, error);
    }
  }

  /** Forgets the users who are at rest. Returns whether none is left. */
  tidy(): boolean {
    for (const [uid, { quota, socket }] of this.#users) {
      if (!quota.isAtRest(performance.now())) continue;
      socket.close();
      this.#users.delete(uid);
    }
    return this.#users.size === 0;
  }

  #userOf(caller: Socket): User {
    const uid = peerOf(caller)?.uid;
    if (uid === undefined) throw badInput('the kernel does not say who you are');
    this.tidy();
    if (!this.#users.has(uid) && this.#users.size === QUOTAS.users)
      throw badInput('too many users are asking; try again');
    const user = this.#users.get(uid) ?? new User();
    this.#users.set(uid, user);
    if (!user.quota.mayConnect(performance.now()))
      throw badInput('this user has too many connections to it; try again');
    return user;
  }
}
