import { badInput } from '../../base/error.js';
import { parseHex } from '../../base/text/hex.js';

/** RFC 8415 section 11.1: a two-octet type, then 1 to 128 octets. */
export function parseDuid(text: string): Buffer {
  const duid = parseHex(text);
  if (duid.length < 3 || duid.length > 130) throw badInput('a DUID has 3 to 130 octets');
  return duid;
}

export const UUID_LENGTH = 16;
const DUID_UUID = [0, 4];

/** RFC 6355: a DUID made of the first sixteen of these octets. */
export const uuidDuid = (bytes: Uint8Array): Uint8Array =>
  Uint8Array.of(...DUID_UUID, ...bytes.subarray(0, UUID_LENGTH));
