import { type Address, holds, isUnicast, kindOf, parseAddress, splitZone } from '../wire/address.js';
import { badInput, messageOf } from '../error.js';
import { firstLabel, isQualified, parseName, qualify } from '../wire/name.js';
import { decodeLines } from '../text/decode.js';
import { quote } from '../text/quote.js';

export const PROXY_LIMITS = { nodes: 10_000, names: 50_000, addresses: 50_000, bytes: 8 << 20 } as const;
const MOST_PROBLEMS = 20;
/** fe00::, which Debian's hosts file calls ip6-localnet. */
const LOCALNET = Uint8Array.of(0xfe, ...new Uint8Array(15));

export interface ProxiedAddress {
  readonly address: Address;
  /** For a link-local address, the only link on which it holds. */
  readonly zone: string | undefined;
}

export interface ProxiedNode {
  readonly names: readonly string[];
  readonly addresses: readonly ProxiedAddress[];
}

export function hostsFields(line: string): string[] {
  return line.split('#', 1)[0]!.match(/\S+/g) ?? [];
}

interface Line extends ProxiedAddress {
  readonly names: string[];
}

function parseLine(line: string, domain: string | undefined): Line | undefined {
  const [first, ...words] = hostsFields(line);
  if (first === undefined) return undefined;
  const [text, zone] = splitZone(first);
  const address = parseAddress(text);
  if (!isUnicast(address) || holds(address, 0, LOCALNET)) return undefined;
  if (zone !== undefined && (zone === '' || kindOf(address) !== 'link-local')) {
    throw badInput(`${quote(first)} has a bad zone; only a link-local address takes one, as in fe80::1%eth0`);
  }
  if (words.length === 0) throw badInput(`${quote(first)} has no name; write ADDRESS NAME [ALIAS...]`);
  const names = words.map(parseName);
  const labels = new Set(names.filter(isQualified).map(firstLabel));
  return { address, zone, names: names.map((name) => (labels.has(name) ? name : qualify(name, domain))) };
}

/** Section 6.2 wants a name qualified where its domain is known, and the first label matches it anyway. */
function withoutShortForms(names: readonly string[]): string[] {
  const labels = new Set(names.filter(isQualified).map(firstLabel));
  return names.filter((name) => !labels.has(name));
}

/** Lines describe the same node when the first name of one is among the names of the other. */
class NodeCollector {
  readonly nodes: { first: string; names: Set<string>; addresses: ProxiedAddress[] }[] = [];
  readonly #byName = new Map<string, (typeof this.nodes)[number]>();
  readonly #count = { nodes: 0, names: 0, addresses: 0 };

  add({ address, zone, names }: Line): void {
    const first = names[0]!;
    const alias = names.find((name) => this.#byName.get(name)?.first === name);
    let node = this.#byName.get(first) ?? this.#byName.get(alias ?? first);
    if (!node) {
      this.#spend('nodes');
      this.nodes.push((node = { first, names: new Set(), addresses: [] }));
    }
    this.#spend('addresses');
    node.addresses.push({ address, zone });
    for (const name of names) {
      if (!node.names.has(name)) this.#spend('names');
      node.names.add(name);
      if (!this.#byName.has(name)) this.#byName.set(name, node);
    }
  }

  #spend(what: 'nodes' | 'names' | 'addresses'): void {
    if (++this.#count[what] > PROXY_LIMITS[what]) {
      throw badInput(
        `more than ${PROXY_LIMITS[what]} ${what}; shorten the file, or share it among several hosts`,
      );
    }
  }
}

/** Reads nodes in hosts(5) format. The error names each bad line. */
export function parseHostsFile(bytes: Uint8Array, domain?: string): ProxiedNode[] {
  const collector = new NodeCollector();
  const problems: string[] = [];
  for (const [index, text] of decodeLines(bytes).entries()) {
    let line: Line | undefined;
    try {
      line = parseLine(text, domain);
    } catch (error) {
      if (problems.push(`line ${index + 1}: ${messageOf(error)}`) === MOST_PROBLEMS) break;
    }
    if (line) collector.add(line);
  }
  if (problems.length > 0) throw badInput(problems.join('\n'));
  return collector.nodes.map(({ names, addresses }) => ({ names: withoutShortForms([...names]), addresses }));
}
