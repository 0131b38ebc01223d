/** The echo request (RFC 4443, 4.1) that finds neighbours with no responder. */
import { Offset } from '../../wire/ni/protocol.js';

export const ECHO_REQUEST = 128;
export const ECHO_REPLY = 129;

/** Its data is the nonce, in the place that it has in a query, so that replies of both kinds are matched alike. */
export function encodeEcho(nonce: Uint8Array): Uint8Array {
  const message = new Uint8Array(Offset.data);
  message[Offset.type] = ECHO_REQUEST;
  message.set(nonce, Offset.nonce);
  return message;
}
