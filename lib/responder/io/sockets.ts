import { MAX_MESSAGE, QUERY } from '../../wire/ni/protocol.js';
import type { Senders } from '../pipeline.js';
import { SOL_SOCKET, SO_SNDBUF, intOption } from '../../linux/constants.js';
import { RawIpv6Socket } from '../../linux/raw-ipv6-socket.js';
import { setOption } from '../../linux/socket.js';

const BATCH = 64;
/** The other sockets carry a few replies a second. */
const SMALL_BATCH = 8;
/**
 * The usual net.core.wmem_max. The ordinary and the barred socket get less on every host, because their buffers are
 * also what stops replies to forged sources from filling the neighbour table (1,024 entries by default).
 */
const SEND_BUFFER = 212_992;
const SEND_SHARES = { ordinary: 1 / 2, favoured: 1, spare: 1, barred: 1 / 8 } as const;

export type ResponderSockets = Readonly<Record<keyof Senders, RawIpv6Socket>>;

/** Queries arrive on the ordinary socket. All of them are opened now, while the capability is still held. */
export function openResponderSockets(): ResponderSockets {
  const sockets = {
    ordinary: RawIpv6Socket.icmp(BATCH, MAX_MESSAGE, QUERY),
    favoured: RawIpv6Socket.icmp(SMALL_BATCH, MAX_MESSAGE),
    spare: RawIpv6Socket.icmp(SMALL_BATCH, MAX_MESSAGE),
    barred: RawIpv6Socket.icmp(SMALL_BATCH, MAX_MESSAGE),
  };
  for (const [name, share] of Object.entries(SEND_SHARES))
    setOption(sockets[name as keyof Senders].fd, SOL_SOCKET, SO_SNDBUF, intOption(share * SEND_BUFFER));
  return sockets;
}
