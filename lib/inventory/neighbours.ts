/** What the kernel's neighbour table says about the hosts that a scan finds, and about those that it does not. */
import { addTo } from '../grouping.js';
import type { HostState, Link, Neighbour } from '../host/state.js';
import { formatAddress, isUnicast, parseAddress, splitZone } from '../wire/address.js';
import type { Sender } from '../querier/querier.js';

export interface Addressed {
  readonly from: string;
  readonly interface: string;
  readonly ipv6: readonly string[];
  readonly ipv4: readonly string[];
}

interface Entry {
  readonly link: string;
  readonly address: string;
  readonly mac: string | undefined;
}

const keyOf = (link: string | null, text: string): string => `${link} ${splitZone(text)[0]}`;

function toHost(entries: readonly Entry[]): Addressed {
  const { link } = entries[0]!;
  const addresses = [...new Set(entries.map(({ address }) => address))].sort();
  const ipv6 = addresses.filter((text) => text.includes(':'));
  const ipv4 = addresses.filter((text) => !text.includes(':'));
  const from = ipv6.find((text) => text.startsWith('fe80:')) ?? ipv6[0] ?? ipv4[0]!;
  return { from: formatAddress(parseAddress(from), link), interface: link, ipv6, ipv4 };
}

export class NeighbourTable {
  readonly #entries: Entry[];
  readonly #macs: ReadonlyMap<string, string | undefined>;
  readonly #ownAddresses: ReadonlySet<string>;
  readonly #ownMacs: ReadonlySet<string | undefined>;

  constructor(neighbours: readonly Neighbour[], links: readonly Link[], state: HostState) {
    const linkOf = new Map(links.map((link) => [link.index, link]));
    const entriesOf = (list: readonly { link: number; address: Uint8Array; mac?: string }[]): Entry[] =>
      list.flatMap(({ link: index, address, mac }) => {
        const link = linkOf.get(index);
        return link && isUnicast(address)
          ? { link: link.name, address: formatAddress(address), mac: mac ?? link.mac }
          : [];
      });
    const own = entriesOf(state.addresses);
    this.#entries = entriesOf(neighbours);
    this.#macs = new Map(
      [...this.#entries, ...own].map(({ link, address, mac }) => [keyOf(link, address), mac]),
    );
    this.#ownAddresses = new Set(own.map(({ link, address }) => keyOf(link, address)));
    this.#ownMacs = new Set(links.flatMap(({ mac }) => mac ?? []));
  }

  macOf({ from, interface: link }: Sender): string | undefined {
    return this.#macs.get(keyOf(link, from));
  }

  /** The neighbours that are neither this host nor one of `responders`. Each hardware address is one host. */
  othersThan(responders: readonly Addressed[], echoes: readonly Sender[]): Addressed[] {
    const listed = new Set(
      responders.flatMap((host) =>
        [host.from, ...host.ipv6, ...host.ipv4].map((text) => keyOf(host.interface, text)),
      ),
    );
    const heard = echoes.map((sender) => ({
      link: sender.interface!,
      address: splitZone(sender.from)[0],
      mac: this.macOf(sender),
    }));
    const byHardware = new Map<string, Entry[]>();
    for (const entry of [...heard, ...this.#entries])
      addTo(byHardware, keyOf(entry.link, entry.mac ?? entry.address), entry);

    const isKnown = ({ link, address, mac }: Entry): boolean =>
      this.#ownMacs.has(mac) ||
      this.#ownAddresses.has(keyOf(link, address)) ||
      listed.has(keyOf(link, address));
    return [...byHardware.values()].filter((entries) => !entries.some(isKnown)).map(toHost);
  }
}
