/** Asking through the query service, for a process that may not open a raw socket. */
import { connect } from 'node:net';
import { NodeinfoError, codeOf, messageOf } from '../../error.js';
import { ownNamespace } from '../../linux/unix.js';
import { decodeQuery } from '../../ni/message.js';
import { Offset } from '../../ni/protocol.js';
import { type Hello, type Notice, QUERY_SOCKET, type Request } from '../../query-service/protocol.js';
import type { Network, OpenTransport, Receive, Way } from '../../querier/transport.js';
import { printable } from '../../text/quote.js';
import { formatAddress, parseAddress } from '../../wire/address.js';
import { readJsonLines, writeJsonLine } from './json-lines.js';

const LONGEST_NOTICE = 32 << 10;
/** Long enough for systemd to start the service on a slow machine. */
const START_MS = 20_000;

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

function questionIn(message: Uint8Array): Request['question'] {
  const { qtype, subject, scopes, all } = decodeQuery(message);
  return { qtype, subject, scopes, all };
}

interface OpenQuery {
  readonly nonce: Uint8Array;
  readonly listeners: Map<Way, Receive>;
}

/** Throws NO_PERMISSION if there is no service, or if it will not serve this caller. */
export async function connectToService(): Promise<Pick<Network, 'open' | 'close'>> {
  const socket = connect(QUERY_SOCKET);
  const queries: OpenQuery[] = [];
  const ids = new Map<string, number>();
  const pending = new Map<number, (error: string | undefined) => void>();
  let serial = 0;
  let refusal: string | undefined;

  await new Promise<void>((resolve, reject) => {
    const hear = (notice: Notice): void => {
      if (notice.kind === 'ready') {
        socket.setTimeout(0);
        resolve();
      } else if (notice.kind === 'refused') refusal = printable(notice.message);
      else if (notice.kind === 'sent') {
        pending.get(notice.serial)?.(notice.error);
        pending.delete(notice.serial);
      } else {
        const { nonce, listeners } = queries[notice.id]!;
        const message = Buffer.from(notice.message, 'base64');
        message.set(nonce, Offset.nonce);
        for (const [{ link }, receive] of listeners) {
          if (!link || link.index === notice.link) receive(message, parseAddress(notice.from));
        }
      }
    };
    readJsonLines(
      socket,
      LONGEST_NOTICE,
      (value) => hear(value as Notice),
      (error) => socket.destroy(new Error(messageOf(error))),
    );
    socket.setTimeout(START_MS, () => socket.destroy());
    socket.on('error', (error: NodeJS.ErrnoException) => {
      if (error.syscall === 'connect') reject(unavailable(error));
    });
    socket.on('close', () => {
      refusal ??= 'it does not respond (see: journalctl -u nodeinfo-query)';
      reject(
        new NodeinfoError(
          'NO_PERMISSION',
          `the query service will not ask for you: ${refusal}`,
          'With sudo, it is not needed',
        ),
      );
      for (const settle of pending.values()) settle(`the query service has stopped: ${refusal}`);
    });
    writeJsonLine(socket, { namespace: ownNamespace() } satisfies Hello);
  });

  const open: OpenTransport = (way, receive) => ({
    send(message, to) {
      if (socket.destroyed) return Promise.resolve(`the query service has stopped: ${refusal}`);
      const nonce = message.subarray(Offset.nonce, Offset.data);
      const id = ids.get(nonce.join()) ?? queries.length;
      ids.set(nonce.join(), id);
      queries[id] ??= { nonce, listeners: new Map() };
      queries[id].listeners.set(way, receive);
      serial++;
      writeJsonLine(socket, {
        serial,
        id,
        link: way.link?.index ?? 0,
        to: formatAddress(to),
        source: way.source && formatAddress(way.source),
        question: way.echo ? 'echo' : questionIn(message),
      } satisfies Request);
      return new Promise((resolve) => pending.set(serial, resolve));
    },
    close: () => {},
  });
  const close = (): void => {
    pending.clear();
    socket.destroy();
  };
  return { open, close };
}
