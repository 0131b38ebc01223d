import { formatAddress, isUnicast, kindOf, parseAddress, splitZone } from '../wire/address.js';
import { parseName } from '../wire/name.js';
import type { Answer, WaitOptions } from './options.js';
import type { Querier } from './querier.js';

export interface ResolveOptions extends WaitOptions {
  /** By default, both. */
  readonly family?: 4 | 6 | undefined;
}

export interface Resolved {
  /** IPv6 link-local first and with their zones, since those work with no route; IPv4 last. */
  readonly addresses: readonly string[];
  /** The addresses that answered. Two on one link are two nodes that claim the name. */
  readonly from: readonly string[];
  /** The addresses that refused to. */
  readonly refusedBy: readonly string[];
  readonly truncated: boolean;
}

const rank = (address: string): number => (address.includes('%') ? 0 : address.includes(':') ? 1 : 2);

/** What could be connected to. A loopback address from a neighbour would lead back to this host. */
function reachable(answer: Answer): string[] {
  return answer.addresses.flatMap((text) => {
    const listed = parseAddress(text);
    const address = kindOf(listed) === 'embedded-ipv4' ? listed.subarray(12) : listed;
    return isUnicast(address) ? formatAddress(address, answer.interface ?? undefined) : [];
  });
}

export async function resolveWith(
  querier: Querier,
  name: string,
  options: ResolveOptions,
): Promise<Resolved> {
  parseName(splitZone(name)[0]);
  const answers: Answer[] = [];
  const gather = async (qtype: 'addresses' | 'ipv4'): Promise<void> => {
    const scopes = ['global', 'site-local', 'link-local'] as const;
    for await (const answer of querier.ask(name, { ...options, qtype, scopes })) answers.push(answer);
  };
  await Promise.all([options.family !== 4 && gather('addresses'), options.family !== 6 && gather('ipv4')]);

  answers.sort((a, b) => (`${a.interface} ${a.from}` < `${b.interface} ${b.from}` ? -1 : 1));
  const sources = (answered: boolean): string[] => [
    ...new Set(answers.filter(({ result }) => (result === 'answered') === answered).map(({ from }) => from)),
  ];
  return {
    addresses: [...new Set(answers.flatMap(reachable))].sort((a, b) => rank(a) - rank(b)),
    from: sources(true),
    refusedBy: sources(false),
    truncated: answers.some(({ truncated }) => truncated),
  };
}
