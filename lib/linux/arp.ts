/** ARP probes (RFC 5227, 2.1), which find another holder of one of this host's IPv4 addresses and change no cache. */
import { setTimeout as sleep } from 'node:timers/promises';
import { formatHex, parseHex } from '../base/text/hex.js';
import type { Link } from '../host/state.js';
import { type Address, IPV4_LENGTH, formatAddress } from '../wire/address.js';
import { SOCK_DGRAM } from './constants.js';
import { libc } from './libc.js';
import { closeSocket, openSocket, systemError } from './socket.js';

const AF_PACKET = 17;
const ETHERTYPE_ARP = 0x0806;
const MAC_LENGTH = 6;
const SockaddrLl = { family: 0, protocol: 2, link: 4, length: 11, address: 12, size: 20 } as const;
const Arp = { senderMac: 8, senderAddress: 14, targetAddress: 24, size: 28 } as const;
/** Ethernet, IPv4, the lengths of their addresses, and the operation. */
const REQUEST = Buffer.from('0001080006040001', 'hex');
const Probes = { count: 3, gapMs: 200, mostAddresses: 64, mostReplies: 4096 } as const;

interface Holder {
  readonly address: string;
  readonly mac: string;
}

function broadcastOn(link: number): Buffer {
  const sockaddr = Buffer.alloc(SockaddrLl.size);
  sockaddr.writeUInt16LE(AF_PACKET, SockaddrLl.family);
  sockaddr.writeUInt16BE(ETHERTYPE_ARP, SockaddrLl.protocol);
  sockaddr.writeUInt32LE(link, SockaddrLl.link);
  sockaddr.writeUInt8(MAC_LENGTH, SockaddrLl.length);
  return sockaddr.fill(0xff, SockaddrLl.address, SockaddrLl.address + MAC_LENGTH);
}

function probeFor(address: Address, mac: string): Buffer {
  const probe = Buffer.concat([REQUEST, parseHex(mac)], Arp.size);
  probe.set(address, Arp.targetAddress);
  return probe;
}

/** It needs CAP_NET_RAW. */
export async function findHolders({ index, mac }: Link, own: readonly Address[]): Promise<Holder[]> {
  if (mac === undefined || own.length === 0) return [];
  const [fd, to, packet] = [openSocket(AF_PACKET, SOCK_DGRAM, 0), broadcastOn(index), Buffer.alloc(Arp.size)];
  if (fd < 0) throw systemError('open a socket for ARP');
  const [wanted, found] = [own.map((address) => formatAddress(address)), new Map<string, Holder>()];
  try {
    if (libc.bind(fd, to, to.length) < 0) throw systemError('listen to ARP');
    for (let round = 0; round < Probes.count; round++) {
      for (const address of own.slice(0, Probes.mostAddresses))
        if (libc.sendto(fd, probeFor(address, mac), Arp.size, 0, to, to.length) < 0)
          throw systemError('send an ARP probe');
      await sleep(Probes.gapMs);
      for (
        let read = 0;
        read < Probes.mostReplies && libc.recv(fd, packet, Arp.size, 0) === Arp.size;
        read++
      ) {
        const sender = formatAddress(packet.subarray(Arp.senderAddress, Arp.senderAddress + IPV4_LENGTH));
        const holder = formatHex(packet.subarray(Arp.senderMac, Arp.senderMac + MAC_LENGTH));
        if (wanted.includes(sender)) found.set(`${sender} ${holder}`, { address: sender, mac: holder });
      }
    }
  } finally {
    closeSocket(fd);
  }
  return [...found.values()];
}
