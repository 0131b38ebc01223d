/** The questions and replies of mDNS (RFC 6762), LLMNR (RFC 4795) and reverse DNS, which share the format of DNS. */
import packet = require('dns-packet');
import { formatAddress, isUnicast, tryAddress } from '../../wire/address.js';
import { MAX_NAME, formatLabel } from '../../wire/name.js';

/** Anyone on the link can reply, so little is taken from each reply. */
export const LONGEST_MESSAGE = 1500;
const MOST_RECORDS = 16;
const MOST_NAMES = 2;

export interface NameQuestion {
  readonly name: string;
  readonly type: 'PTR' | 'A' | 'AAAA';
  /** It goes to a resolver, which may follow CNAME records. In LLMNR the same bit means something else. */
  readonly recursive: boolean;
}

export const encodeQuestion = (id: number, { name, type, recursive }: NameQuestion): Uint8Array =>
  packet.encode({
    id,
    type: 'query',
    flags: recursive ? packet.RECURSION_DESIRED : 0,
    questions: [{ name, type }],
  });

/** Octets that do not belong in a host name are escaped, as they are in Node Information. */
const escapeName = (name: string): string =>
  name
    .split('.')
    .map((label) => formatLabel(Buffer.from(label)))
    .join('.');

function decode(bytes: Uint8Array): packet.Packet | undefined {
  try {
    return bytes.length <= LONGEST_MESSAGE ? packet.decode(Buffer.from(bytes)) : undefined;
  } catch {
    return undefined;
  }
}

/** The names or addresses in a reply. Undefined if it is malformed, or is no reply to this question. */
export function readReply(bytes: Uint8Array, { name, type, recursive }: NameQuestion): string[] | undefined {
  const { type: kind, questions: [asked] = [], answers = [] } = decode(bytes) ?? {};
  if (kind !== 'response' || asked?.type !== type || asked.name.toLowerCase() !== name) return undefined;
  const texts = answers.flatMap((record) =>
    record.type === type &&
    (recursive || record.name.toLowerCase() === name) &&
    typeof record.data === 'string'
      ? record.data
      : [],
  );
  if (type === 'PTR')
    return texts
      .filter((text) => /[^.]/.test(text) && text.length < MAX_NAME)
      .slice(0, MOST_NAMES)
      .map(escapeName);
  const addresses = texts.flatMap((text) => [tryAddress(text)].filter((address) => address !== undefined));
  return addresses
    .filter(isUnicast)
    .slice(0, MOST_RECORDS)
    .map((address) => formatAddress(address));
}
