import { badInput } from '../error.js';
import { parseHex } from '../text/hex.js';

/** RFC 8415 section 11.1: a two-octet type, then 1 to 128 octets. */
export function parseDuid(text: string): Buffer {
  const duid = parseHex(text);
  if (duid.length < 3 || duid.length > 130) throw badInput('a DUID has 3 to 130 octets');
  return duid;
}
