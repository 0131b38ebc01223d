// MD5 names a group and protects nothing, so it must also work where OpenSSL withholds it (FIPS mode).
import { md5 } from '@noble/hashes/legacy.js';
import { type Address, formatAddress } from '../address.js';
import { encodeLabels, firstLabel, parseName } from '../name.js';

/** ff02::2:0:0/96, which holds both kinds of group. */
export const NAME_GROUP_PREFIX = Uint8Array.of(0xff, 0x02, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x02);

/** Draft 11, 5 appends 32 bits of the first label's hash. RFC 4620, 5 appends an octet of ones and 24 bits. */
export function groupsOf(name: string): [draft: Address, rfc4620: Address] {
  const hash = md5(encodeLabels(firstLabel(name)));
  return [
    Uint8Array.of(...NAME_GROUP_PREFIX, hash[0]!, hash[1]!, hash[2]!, hash[3]!),
    Uint8Array.of(...NAME_GROUP_PREFIX, 0xff, hash[0]!, hash[1]!, hash[2]!),
  ];
}

export interface GroupAddresses {
  readonly draft: string;
  readonly rfc4620: string;
}

/** The two multicast groups on which a node with this name listens. */
export function groupAddresses(name: string): GroupAddresses {
  const [draft, rfc4620] = groupsOf(parseName(name));
  return { draft: formatAddress(draft), rfc4620: formatAddress(rfc4620) };
}
