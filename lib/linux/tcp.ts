/** TCP connections to an address on a given link. Node's own reject a zone such as br_lan, or connect through another link. */
import { constants } from 'node:os';
import { getSystemErrorName } from 'node:util';
import { type Address, IPV6_LENGTH } from '../wire/address.js';
import { AF_INET, AF_INET6, SOL_SOCKET } from './constants.js';
import { koffi } from './koffi.js';
import { bind, errno, errnoName } from './libc.js';
import { closeSocket, getOption, openSocket } from './socket.js';

const SOCK_STREAM = 1;
const SO_ERROR = 4;
const Sockaddr = { family: 0, port: 2, ipv4: 4, ipv6: 8, scope: 24, size: 28 } as const;

const connect = bind<[fd: number, address: Uint8Array, length: number]>('connect', 'int', [
  'int',
  'void *',
  'uint32',
]);
const ifNameToIndex = bind<[name: string]>('if_nametoindex', 'unsigned int', ['str']);

/** `done` gets the connected descriptor, or the name of the error. Returns the function that gives the attempt up. */
export function connectTcp(
  address: Address,
  zone: string | undefined,
  port: number,
  done: (result: number | string) => void,
): () => void {
  const isIpv6 = address.length === IPV6_LENGTH;
  const sockaddr = Buffer.alloc(Sockaddr.size);
  sockaddr.writeUInt16LE(isIpv6 ? AF_INET6 : AF_INET, Sockaddr.family);
  sockaddr.writeUInt16BE(port, Sockaddr.port);
  sockaddr.set(address, isIpv6 ? Sockaddr.ipv6 : Sockaddr.ipv4);
  if (zone !== undefined) sockaddr.writeUInt32LE(ifNameToIndex(zone), Sockaddr.scope);

  const fd = openSocket(isIpv6 ? AF_INET6 : AF_INET, SOCK_STREAM, 0);
  if (fd < 0 || (connect(fd, sockaddr, sockaddr.length) < 0 && errno() !== constants.errno.EINPROGRESS)) {
    const error = errnoName();
    if (fd >= 0) closeSocket(fd);
    const report = setImmediate(done, error);
    return () => clearImmediate(report);
  }
  let isOver = false;
  const end = (keep: boolean): void => {
    if (isOver) return;
    isOver = true;
    poll.close();
    if (!keep) closeSocket(fd);
  };
  const poll = koffi.node.poll(fd, { writable: true }, () => {
    const cause = getOption(fd, SOL_SOCKET, SO_ERROR, 1)![0]!;
    end(cause === 0);
    setImmediate(done, cause === 0 ? fd : getSystemErrorName(-cause));
  });
  return () => end(false);
}
