import { MAX_MESSAGE, QUERY } from '../ni/protocol.js';
import type { Senders } from '../responder/pipeline.js';
import { SOL_SOCKET, SO_SNDBUF, intOption } from './constants.js';
import { RawIpv6Socket } from './raw-ipv6-socket.js';
import { setOption } from './socket.js';

const BATCH = 64;
/** These two sockets carry a few replies a second. */
const SMALL_BATCH = 8;
/** Longer than any well-formed query, so one that was cut to this size is still seen to be malformed. */
export const LONGEST_QUERY = 288;
/**
 * The usual net.core.wmem_max. The ordinary socket gets half on every host, because its buffer is also what
 * stops replies to forged sources from filling the neighbour table (1,024 entries by default).
 */
const SEND_BUFFER = 212_992;

export type ResponderSockets = Readonly<Record<keyof Senders, RawIpv6Socket>>;

/** Queries arrive on the ordinary socket. All three are opened now, while the capability is still held. */
export function openResponderSockets(): ResponderSockets {
  const sockets = {
    ordinary: RawIpv6Socket.icmp(BATCH, MAX_MESSAGE, QUERY),
    favoured: RawIpv6Socket.icmp(SMALL_BATCH, MAX_MESSAGE),
    spare: RawIpv6Socket.icmp(SMALL_BATCH, MAX_MESSAGE),
  };
  for (const socket of Object.values(sockets)) {
    setOption(
      socket.fd,
      SOL_SOCKET,
      SO_SNDBUF,
      intOption(socket === sockets.ordinary ? SEND_BUFFER / 2 : SEND_BUFFER),
    );
  }
  return sockets;
}
