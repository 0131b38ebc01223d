import { SOL_SOCKET, SO_ATTACH_FILTER, AF_NETLINK } from './constants.js';
import { POINTER_SIZE, type Watch, errnoName, libc, watchReadable, writePointer } from './libc.js';
import { Nlmsghdr, Rtm } from './netlink-messages.js';
import { openNetlink } from './netlink.js';
import { systemError, tryOption } from './socket.js';

const Rtmgrp = {
  link: 0x1,
  ipv4Address: 0x10,
  ipv6Address: 0x100,
  ipv6Route: 0x400,
  ipv6Link: 0x800,
} as const;
const SockaddrNl = { family: 0, groups: 8, size: 12 } as const;
const RTMSG_TYPE = 7;
const RTN_ANYCAST = 4;
const EVENTS_PER_TURN = 256;

const Bpf = { loadByte: 0x30, jumpIfEqual: 0x15, return: 0x06, size: 8 } as const;
/**
 * Older kernels announce an anycast address only as a route. A router has far too many other routes to wake
 * up for, so the kernel is told to keep those to itself. Each row: opcode, skip if true, skip if false, operand.
 */
const ONLY_ANYCAST_ROUTES = [
  [Bpf.loadByte, 0, 0, Nlmsghdr.type],
  [Bpf.jumpIfEqual, 1, 0, Rtm.newRoute],
  [Bpf.jumpIfEqual, 0, 2, Rtm.delRoute],
  [Bpf.loadByte, 0, 0, Nlmsghdr.size + RTMSG_TYPE],
  [Bpf.jumpIfEqual, 0, 1, RTN_ANYCAST],
  [Bpf.return, 0, 0, Nlmsghdr.size],
  [Bpf.return, 0, 0, 0],
] as const;

function attachFilter(fd: number): void {
  // A sock_fprog, with its instructions behind it in the same memory.
  const headerSize = 2 * POINTER_SIZE;
  const memory = Buffer.from(new ArrayBuffer(headerSize + ONLY_ANYCAST_ROUTES.length * Bpf.size));
  memory.writeUInt16LE(ONLY_ANYCAST_ROUTES.length);
  writePointer(memory, POINTER_SIZE, memory.subarray(headerSize));
  for (const [index, [opcode, ifTrue, ifFalse, operand]] of ONLY_ANYCAST_ROUTES.entries()) {
    memory.set([opcode, 0, ifTrue, ifFalse, operand], headerSize + index * Bpf.size);
  }
  // Without it the daemon merely wakes more often, so a lack of option memory is no failure.
  tryOption(fd, SOL_SOCKET, SO_ATTACH_FILTER, memory.subarray(0, headerSize));
}

/** Calls `cue` when links or addresses have changed. An event is only a cue: its contents are not read. */
export function watchNetlink(cue: (linksChanged: boolean) => void): Watch {
  const fd = openNetlink();
  attachFilter(fd);
  const address = Buffer.alloc(SockaddrNl.size);
  address.writeUInt16LE(AF_NETLINK, SockaddrNl.family);
  address.writeUInt32LE(
    Object.values(Rtmgrp).reduce((all: number, group) => all | group, 0),
    SockaddrNl.groups,
  );
  if (libc.bind(fd, address, address.length) < 0) throw systemError('subscribe to netlink events');

  const header = Buffer.alloc(Nlmsghdr.size);
  const watch = watchReadable(fd, () => {
    let linksChanged = false;
    for (let i = 0; i < EVENTS_PER_TURN; i++) {
      if (libc.recv(fd, header, header.length, 0) >= 0) {
        const type = header.readUInt16LE(Nlmsghdr.type);
        linksChanged ||= type === Rtm.newLink || type === Rtm.delLink;
      } else if (errnoName() === 'ENOBUFS') {
        linksChanged = true; // Events were lost, and could have been of any kind.
      } else break;
    }
    cue(linksChanged);
  });
  return {
    close: () => {
      watch.close();
      libc.close(fd);
    },
  };
}
