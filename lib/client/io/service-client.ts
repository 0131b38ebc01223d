/** Asking through the query service, for a process that may not open a raw socket. */
import { type Socket, connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { NodeinfoError, codeOf } from '../../base/error.js';
import { ownNamespace } from '../../linux/unix.js';
import { decodeQuery } from '../../wire/ni/message.js';
import { Offset } from '../../wire/ni/protocol.js';
import { ECHO_REQUEST } from '../querier/echo.js';
import { ALL_NODES } from '../querier/target.js';
import type { Destination, Receiver, Transport } from '../querier/transport.js';
import { JsonLines } from '../service/lines.js';
import { type Hello, type Notice, QUERY_SOCKET, type QueryRequest } from '../service/protocol.js';
import { printable } from '../../base/text/quote.js';
import { formatAddress, parseAddress } from '../../wire/address.js';
import { readTurn } from './socket-transport.js';

const LONGEST_NOTICE = 32 << 10;
/** Long enough for systemd to start the service on a slow machine. */
const START_MS = 60_000;
const BusyWait = { firstMs: 100, longestMs: 2000 } as const;
/** A service that is ending after a quiet time, or has many callers to turn away, may close without a word. */
const MOST_SILENT_CLOSES = 5;
const NO_RESPONSE = 'it does not respond (see: journalctl -u nodeinfo-query)';

function unavailable(error: unknown): NodeinfoError {
  const cure =
    codeOf(error) === 'EACCES'
      ? `join the group that may use the query service (see: ls -l ${QUERY_SOCKET})`
      : 'have the query service ask for you: sudo systemctl enable --now nodeinfo-query.socket, or sudo nodeinfo service install';
  return new NodeinfoError(
    'NO_PERMISSION',
    'asking needs the capability CAP_NET_RAW, which this process lacks',
    `Either run it with sudo, or ${cure}`,
  );
}

const refusedWith = (reason: string): NodeinfoError =>
  new NodeinfoError(
    'NO_PERMISSION',
    `the query service will not ask for you: ${reason}`,
    'With sudo, it is not needed',
  );

function questionIn(message: Uint8Array): QueryRequest['question'] {
  if (message[Offset.type] === ECHO_REQUEST) return 'echo';
  const { qtype, subject, scopes, all } = decodeQuery(message);
  return { qtype, subject, scopes, all };
}

class ServiceTransport implements Transport {
  readonly read = readTurn;
  /** How the greeting ended. It rejects if there is no service, or if the service will not serve this caller. */
  readonly greeting: Promise<'ready' | 'busy' | 'closed'>;
  readonly #socket: Socket = connect(QUERY_SOCKET);
  readonly #nonces: Uint8Array[] = [];
  readonly #ids = new Map<string, number>();
  readonly #pending = new Map<number, (error: string | undefined) => void>();
  #receiver: Receiver | undefined;
  #refusal: Extract<Notice, { kind: 'refused' }> | undefined;
  #groupEchoes = false;
  #serial = 0;

  constructor() {
    const socket = this.#socket;
    const lines = new JsonLines(LONGEST_NOTICE);
    this.greeting = new Promise((resolve, reject) => {
      socket.on('data', (chunk: Buffer) => {
        lines.add(chunk);
        try {
          for (let line = lines.next(); line; line = lines.next())
            this.#hear(line.value as Notice, () => resolve('ready'));
        } catch {
          socket.destroy();
        }
      });
      socket.setTimeout(START_MS, () => {
        reject(refusedWith(NO_RESPONSE));
        socket.destroy();
      });
      socket.on('error', (error: NodeJS.ErrnoException) => {
        // The queue of connections that wait to be accepted is full.
        if (error.code === 'EAGAIN') resolve('busy');
        else if (error.syscall === 'connect') reject(unavailable(error));
      });
      socket.on('close', () => {
        const error = refusedWith(printable(this.#refusal?.message ?? NO_RESPONSE));
        if (this.#refusal && !this.#refusal.busy) reject(error);
        else resolve(this.#refusal ? 'busy' : 'closed');
        this.#receiver?.fail(error);
        for (const settle of this.#pending.values()) settle(undefined);
      });
    });
    this.#write({ namespace: ownNamespace() });
  }

  listen(receiver: Receiver): void {
    this.#receiver = receiver;
  }

  send(message: Uint8Array, { address, link, source }: Destination): Promise<string | undefined> {
    const [question, to] = [questionIn(message), formatAddress(address)];
    if (this.#socket.destroyed || (question === 'echo' && to !== ALL_NODES && !this.#groupEchoes))
      return Promise.resolve(undefined);
    const nonce = message.slice(Offset.nonce, Offset.data);
    const id = this.#ids.get(nonce.join()) ?? this.#nonces.push(nonce) - 1;
    this.#ids.set(nonce.join(), id);
    const serial = this.#serial++;
    this.#write({
      serial,
      id,
      link: link?.index ?? 0,
      to,
      source: source && formatAddress(source),
      question,
    });
    return new Promise((resolve) => this.#pending.set(serial, resolve));
  }

  close(): void {
    this.#receiver = undefined;
    this.#socket.destroy();
  }

  #write(value: Hello | QueryRequest): void {
    if (this.#socket.writable) this.#socket.write(`${JSON.stringify(value)}\n`);
  }

  #hear(notice: Notice, ready: () => void): void {
    if (notice.kind === 'ready') {
      this.#groupEchoes = notice.groupEchoes === true;
      this.#socket.setTimeout(0);
      ready();
    } else if (notice.kind === 'refused') this.#refusal = notice;
    else if (notice.kind === 'sent') {
      this.#pending.get(notice.serial)?.(notice.error);
      this.#pending.delete(notice.serial);
    } else {
      const message = Buffer.from(notice.message, 'base64');
      message.set(this.#nonces[notice.id]!, Offset.nonce);
      this.#receiver?.receive(message, parseAddress(notice.from), notice.link);
    }
  }
}

/** Waits while the service is busy. Throws NO_PERMISSION if there is none, or if it will not serve this caller. */
export async function connectToService(signal?: AbortSignal): Promise<Transport> {
  let silentCloses = 0;
  for (let waitMs: number = BusyWait.firstMs; ; waitMs = Math.min(2 * waitMs, BusyWait.longestMs)) {
    signal?.throwIfAborted();
    const transport = new ServiceTransport();
    const greeting = await transport.greeting;
    if (greeting === 'ready') return transport;
    silentCloses = greeting === 'closed' ? silentCloses + 1 : 0;
    if (silentCloses === MOST_SILENT_CLOSES) throw refusedWith(NO_RESPONSE);
    await sleep(waitMs * (0.5 + Math.random()));
  }
}
