import { type Address, IPV6_LENGTH, tryAddress } from './address.js';

export interface Prefix {
  readonly address: Address;
  readonly length: number;
}

/** Reads `2001:db8::/32`, or a bare IPv6 address as a /128. */
export function tryPrefix(text: string): Prefix | undefined {
  const [, addressText = '', lengthText = '128'] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const address = tryAddress(addressText);
  const length = Number(lengthText);
  return address?.length === IPV6_LENGTH && length <= 128 ? { address, length } : undefined;
}

export function contains({ address: network, length }: Prefix, address: Address): boolean {
  const whole = length >> 3;
  for (let i = 0; i < whole; i++) if (network[i] !== address[i]) return false;
  const spare = length & 7;
  return spare === 0 || (network[whole]! ^ address[whole]!) >> (8 - spare) === 0;
}

export function anyContains(prefixes: readonly Prefix[], address: Address): boolean {
  for (const prefix of prefixes) if (contains(prefix, address)) return true;
  return false;
}

/** The prefix of at most `most` bits that contains this one, with zeros after those bits. */
export function shorten({ address, length: given }: Prefix, most: number): Prefix {
  const length = Math.min(given, most);
  const keptBits = (index: number): number => Math.min(8, Math.max(0, length - 8 * index));
  return { address: Uint8Array.from(address, (octet, index) => octet & (0xff00 >> keptBits(index))), length };
}
