import { REPLY } from '../ni/protocol.js';
import { ECHO_REPLY } from '../querier/echo.js';
import type { OpenTransport } from '../querier/transport.js';
import { SOL_SOCKET, SO_BINDTODEVICE } from './constants.js';
import { RawIpv6Socket } from './raw-ipv6-socket.js';
import { LONGEST_QUERY } from './responder-sockets.js';
import { setOption } from './socket.js';

const BATCH = 4;
/** Other responders fill the link's MTU, which may be a jumbo frame's. */
export const LONGEST_REPLY = 9216;

/** The responder's kind of socket, for asking. */
export const openKoffiTransport: OpenTransport = ({ link, source: from, echo }, receive) => {
  const socket = RawIpv6Socket.icmp(BATCH, LONGEST_QUERY, echo ? ECHO_REPLY : REPLY);
  let open = true;
  try {
    if (link) setOption(socket.fd, SOL_SOCKET, SO_BINDTODEVICE, Buffer.from(link.name));
  } catch (error) {
    socket.close();
    throw error;
  }
  socket.listen(LONGEST_REPLY, (packets, count) => {
    for (const { bytes, length, source } of packets.slice(0, count))
      setImmediate(receive, bytes.slice(0, length), source.slice());
  });
  return {
    send: (message, to) =>
      Promise.resolve(open ? socket.sendOne(message, to, link?.index ?? 0, from) : undefined),
    close: () => {
      open = false;
      socket.close();
    },
  };
};
