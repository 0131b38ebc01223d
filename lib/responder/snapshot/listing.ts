import { addressesThatFit, encodeAddresses } from '../../wire/ni/data.js';
import { Flag, SCOPE_FLAGS } from '../../wire/ni/protocol.js';
import { type Address, IPV4_LENGTH, IPV6_LENGTH, type Kind, kindOf, mapIpv4 } from '../../wire/address.js';
import { ByteMap } from './byte-map.js';

export interface Listed {
  readonly address: Address;
  readonly deprecated: boolean;
}

/** A reply's Data field, and T if it is incomplete. */
export interface AddressData {
  readonly data: Uint8Array;
  readonly flags: number;
}

const SCOPE_FLAG: Partial<Record<Kind, number>> = {
  global: Flag.global,
  'unique-local': Flag.global,
  'site-local': Flag.siteLocal,
  'link-local': Flag.linkLocal,
  'embedded-ipv4': Flag.compatible,
};

/** A set of addresses that a query can ask for. Each answer is encoded once, when it is first wanted. */
export class Listing {
  readonly #entries: () => readonly Listed[];
  readonly #mapped: boolean;
  readonly #ipv6: (AddressData | undefined)[] = [];
  #ipv4: AddressData | undefined;

  constructor(entries: () => readonly Listed[], mapped: boolean) {
    this.#entries = entries;
    this.#mapped = mapped;
  }

  ipv6(flags: number): AddressData {
    // The scope flags are four adjacent bits, of which C is the lowest.
    const scopes = (flags & SCOPE_FLAGS) / Flag.compatible;
    this.#ipv6[scopes] ??= this.#encodeIpv6(flags);
    return this.#ipv6[scopes];
  }

  ipv4(): AddressData {
    this.#ipv4 ??= this.#encode(IPV4_LENGTH, (address) => address);
    return this.#ipv4;
  }

  #encodeIpv6(flags: number): AddressData {
    return this.#encode(IPV6_LENGTH, (stored) => {
      const address = this.#mapped && stored.length === IPV4_LENGTH ? mapIpv4(stored) : stored;
      return flags & (SCOPE_FLAG[kindOf(address)] ?? 0) ? address : undefined;
    });
  }

  #encode(width: number, select: (address: Address) => Address | undefined): AddressData {
    const entries = this.#entries();
    const room = addressesThatFit(width);
    const seen = new ByteMap<true>();
    const chosen: Address[] = [];
    // RFC 4620, 6.3: preferred before deprecated.
    for (const deprecated of [false, true]) {
      for (const entry of entries) {
        const address = entry.deprecated === deprecated ? select(entry.address) : undefined;
        if (address?.length === width && seen.add(address, true)) chosen.push(address);
        if (chosen.length > room) return { data: encodeAddresses(chosen, width), flags: Flag.truncated };
      }
    }
    return { data: encodeAddresses(chosen, width), flags: 0 };
  }
}
