/** DNS over UDP with retries, and over TCP for what does not fit. */
import { createSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { connect, isIPv6 } from 'node:net';
import type { Exchange, Verdict } from '../../dns/client.js';
import { DnsError, hasCause } from '../../dns/error.js';
import type { Response } from '../../dns/message.js';
import { counted } from '../../wire/cursor.js';
import { type Endpoint, formatEndpoint } from '../../text/endpoint.js';
import { codeOf } from '../../error.js';

const LONGEST_DATAGRAM = 512;
const UDP_TRIES = 3;
const UDP_WAIT_MS = 1000;
const TCP_WAIT_MS = 5000;
const MOST_ADDRESSES = 3;

type Judge = (reply: Uint8Array) => Verdict;

const unreachable = (server: Endpoint, why: string): DnsError =>
  new DnsError(
    'unreachable',
    `the DNS server ${formatEndpoint(server)} does not answer (${why})`,
    'check that it runs, and the route to it',
  );

/** Gives undefined if the reply is truncated. */
function overUdp(server: Endpoint, request: Uint8Array, judge: Judge): Promise<Response | undefined> {
  const socket = createSocket(isIPv6(server.host) ? 'udp6' : 'udp4');
  let timer: NodeJS.Timeout | undefined;
  return new Promise<Response | undefined>((resolve, reject) => {
    let doubt: DnsError | undefined;
    const fail = (error: unknown): void => reject(doubt ?? unreachable(server, codeOf(error) ?? 'timed out'));
    const attempt = (left: number): void => {
      socket.send(request, (error) => error && fail(error));
      timer = setTimeout(() => (left > 0 && !doubt ? attempt(left - 1) : fail(undefined)), UDP_WAIT_MS);
    };
    socket.on('error', fail).on('connect', () => attempt(UDP_TRIES - 1));
    socket.on('message', (bytes) => {
      const verdict = judge(bytes);
      if (verdict.kind === 'believed') resolve(verdict.response);
      else if (verdict.kind === 'truncated') resolve(undefined);
      else if (verdict.kind === 'failed') reject(verdict.error);
      else if (verdict.kind === 'doubted') doubt = verdict.error;
    });
    socket.connect(server.port, server.host);
  }).finally(() => {
    clearTimeout(timer);
    socket.close();
  });
}

function overTcp(server: Endpoint, request: Uint8Array, judge: Judge): Promise<Response> {
  const socket = connect(server.port, server.host);
  let timer: NodeJS.Timeout | undefined;
  return new Promise<Response>((resolve, reject) => {
    const fail = (why: string): void => reject(unreachable(server, `TCP: ${why}`));
    timer = setTimeout(fail, TCP_WAIT_MS, 'timed out');
    let received = Buffer.alloc(0);
    socket.on('error', (error) => fail(codeOf(error) ?? 'failed')).on('close', () => fail('closed early'));
    socket.on('data', (chunk: Buffer) => {
      received = Buffer.concat([received, chunk]);
      if (received.length < 2 || received.length < 2 + received.readUInt16BE()) return;
      const verdict = judge(received.subarray(2, 2 + received.readUInt16BE()));
      if (verdict.kind === 'believed') resolve(verdict.response);
      else if ('error' in verdict) reject(verdict.error);
      else fail('the reply is to something else');
    });
    socket.write(counted(request));
  }).finally(() => {
    clearTimeout(timer);
    socket.destroy();
  });
}

async function addressesOf(server: Endpoint): Promise<string[]> {
  try {
    return (await lookup(server.host, { all: true })).slice(0, MOST_ADDRESSES).map(({ address }) => address);
  } catch (error) {
    throw new DnsError(
      'unreachable',
      `cannot look up the DNS server ${server.host} (${codeOf(error)})`,
      'give its address instead',
    );
  }
}

/** A server's name is looked up once, and an address of it that does not answer is not tried again. */
export function exchangeWith(server: Endpoint): Exchange {
  let lookedUp: Promise<string[]> | undefined;
  let current = 0;
  return async (request, judge) => {
    lookedUp ??= addressesOf(server);
    const hosts = await lookedUp;
    for (let index = current; ; index++) {
      const endpoint = { host: hosts[index]!, port: server.port };
      try {
        const response =
          request.length <= LONGEST_DATAGRAM ? await overUdp(endpoint, request, judge) : undefined;
        return response ?? (await overTcp(endpoint, request, judge));
      } catch (error) {
        if (index === hosts.length - 1 || !hasCause(error, 'unreachable')) throw error;
        current = Math.max(current, index + 1);
      }
    }
  };
}
