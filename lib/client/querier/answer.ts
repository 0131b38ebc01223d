/** What is believed of a reply. */
import { decodeReplyKeeping } from '../../wire/ni/message.js';
import { Offset, Qtype, ReplyCode, TTL_LENGTH } from '../../wire/ni/protocol.js';
import { type Address, IPV4_LENGTH, isUnicast, kindOf } from '../../wire/address.js';
import type { Answer } from './options.js';

const HOST_NAME_TEXT = /^[\w.' -]+$/;

/** An IPv4 address in IPv6 form as the IPv4 address that it is. */
export const unwrap = (address: Address): Address =>
  kindOf(address) === 'embedded-ipv4' ? address.subarray(-IPV4_LENGTH) : address;

const IPV4_ROW = TTL_LENGTH + IPV4_LENGTH;

/** A name can have the length of several rows too, but then its letters stand where the second row has its TTL. */
const holdsAddresses = (data: Buffer): boolean =>
  data.length % IPV4_ROW === 0 && !HOST_NAME_TEXT.test(data.toString('latin1', IPV4_ROW, IPV4_ROW + 1));

/** Whether the data is a TTL and a name, with or without final zero octets. */
function holdsName(data: Buffer): boolean {
  let at = TTL_LENGTH;
  while (data[at]) {
    const end = at + 1 + data[at]!;
    if (end > data.length || !HOST_NAME_TEXT.test(data.toString('latin1', at + 1, end))) return false;
    at = end;
  }
  return at > TTL_LENGTH && !data.subarray(at).some(Boolean);
}

/** An early draft gave Qtype 4 another meaning, and old responders answer it with their name. */
function isOldAnswer(message: Uint8Array): boolean {
  const qtype = (message[Offset.qtype]! << 8) | message[Offset.qtype + 1]!;
  if (qtype !== Qtype.ipv4 || message[Offset.code] !== ReplyCode.success) return false;
  const data = Buffer.from(message.slice(Offset.data));
  return !holdsAddresses(data) && holdsName(data);
}

/** Throws if the reply is malformed. */
export function toAnswer(message: Uint8Array, from: string, link: string | null): Answer {
  const { qtype, result, names, addresses, truncated } = decodeReplyKeeping(
    // BSD lists ::1, which would lead the asker back to itself.
    (address) => isUnicast(unwrap(address)),
    isOldAnswer(message) ? message.subarray(0, Offset.data) : message,
  );
  return { from, interface: link, qtype, result, names, addresses, truncated };
}
