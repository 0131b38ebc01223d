import { splitZone } from '../wire/address.js';
import { NodeinfoError } from '../error.js';
import { findConflicts } from './conflicts.js';
import type { Answer, WaitOptions } from './options.js';
import type { Querier } from './querier.js';
import { ALL_NODES } from './target.js';

export interface ScanOptions extends WaitOptions {
  /** Told how many hosts have answered so far. */
  readonly onProgress?: ((hosts: number) => void) | undefined;
}

/** One responder on one link. */
export interface ScannedHost {
  readonly names: readonly string[];
  readonly from: string;
  readonly interface: string;
  /** The addresses of all its interfaces. */
  readonly ipv6: readonly string[];
  readonly ipv4: readonly string[];
  readonly truncated: boolean;
  /** It would not tell its name. */
  readonly refused: boolean;
  /** Those of its names that another host claims too. */
  readonly conflicts: readonly string[];
}

type Found = Omit<ScannedHost, 'conflicts'>;

async function describe(querier: Querier, answer: Answer, options: ScanOptions): Promise<Found> {
  const link = answer.interface!;
  const ask = (qtype: 'addresses' | 'ipv4'): Promise<Answer | undefined> =>
    querier
      .first(splitZone(answer.from)[0], { ...options, interfaces: [link], qtype, all: true })
      .catch((error: unknown) => {
        // One host that cannot be reached does not spoil the table. An abort also ends the scan itself.
        if (error instanceof NodeinfoError) querier.warn(error.message);
        return undefined;
      });
  const [ipv6, ipv4] = await Promise.all([ask('addresses'), ask('ipv4')]);
  return {
    names: answer.names,
    from: answer.from,
    interface: link,
    ipv6: ipv6?.addresses ?? [],
    ipv4: ipv4?.addresses ?? [],
    truncated: Boolean(ipv6?.truncated || ipv4?.truncated),
    refused: answer.result !== 'answered',
  };
}

/** Asks everyone's name, and each node that answers for its addresses. Sorted by name, the nameless last. */
export async function scanWith(querier: Querier, options: ScanOptions): Promise<ScannedHost[]> {
  const pending: Promise<Found>[] = [];
  for await (const answer of querier.ask(ALL_NODES, { ...options, qtype: 'name' })) {
    pending.push(describe(querier, answer, options));
    options.onProgress?.(pending.length);
  }
  const hosts = await Promise.all(pending);
  options.signal?.throwIfAborted();

  const collator = new Intl.Collator('en', { numeric: true });
  const key = ({ names, interface: link, from }: Found): string =>
    `${names.length > 0 ? 0 : 1} ${names[0]} ${link} ${from}`;
  hosts.sort((a, b) => collator.compare(key(a), key(b)));
  const conflictsOf = findConflicts(hosts);
  return hosts.map((host) => ({ ...host, conflicts: conflictsOf(host) }));
}
