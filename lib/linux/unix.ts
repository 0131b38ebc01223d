/** What Node does not offer on Unix sockets. */
import type { Socket } from 'node:net';
import { AF_UNIX, SOCK_DGRAM, SOL_SOCKET, SO_PEERCRED } from './constants.js';
import { libc } from './libc.js';
import { closeSocket, getOption, openSocket } from './socket.js';

const UCRED_WORDS = 3;

/** Sends one datagram without waiting. A path that begins with "@" is in the abstract namespace. */
export function sendDatagram(path: string, text: string): boolean {
  const fd = openSocket(AF_UNIX, SOCK_DGRAM, 0);
  if (fd < 0) return false;
  const address = Buffer.concat([Uint8Array.of(AF_UNIX, 0), Buffer.from(path.replace(/^@/, '\0'))]);
  const message = Buffer.from(text);
  const sent = libc.sendto(fd, message, message.length, 0, address, address.length);
  closeSocket(fd);
  return sent >= 0;
}

/** The process at the other end. Its id is 0 if it lives in another PID namespace. */
export function peerOf(socket: Socket): { pid: number; uid: number } | undefined {
  const fd = (socket as { _handle?: { fd?: number } })._handle?.fd;
  const credentials = fd === undefined ? undefined : getOption(fd, SOL_SOCKET, SO_PEERCRED, UCRED_WORDS);
  return credentials && { pid: credentials[0]!, uid: credentials[1]! };
}
