/** The querier on this host's real links. Each call opens its own sockets, and closes them. */
import { type Answer, type QueryOptions, TRANSPORTS, type WaitOptions } from '../../querier/options.js';
import { Querier } from '../../querier/querier.js';
import { type ResolveOptions, type Resolved, resolveWith } from '../../querier/resolve.js';
import { type ScanOptions, type ScannedHost, scanWith } from '../../querier/scan.js';
import { badInput } from '../../error.js';
import { requireLinux } from '../platform.js';

async function openQuerier(options: WaitOptions): Promise<Querier> {
  if (!TRANSPORTS.includes(options.transport ?? 'auto'))
    throw badInput(`transport takes ${TRANSPORTS.join(', ')}`);
  requireLinux();
  const { openNetwork } = await import('../../linux/network.js');
  return new Querier(await openNetwork(options.transport), options);
}

async function withQuerier<Result>(
  options: WaitOptions,
  use: (querier: Querier) => Promise<Result>,
): Promise<Result> {
  const querier = await openQuerier(options);
  try {
    return await use(querier);
  } finally {
    querier.close();
  }
}

/** The first answer from an address (`fe80::1%eth0`), a group or a name; undefined if none comes. */
export function query(target: string, options: QueryOptions = {}): Promise<Answer | undefined> {
  return withQuerier(options, (querier) => querier.first(target, options));
}

/** One answer from each node that replies, as they come. */
export async function* queryAll(target: string, options: QueryOptions = {}): AsyncGenerator<Answer, void> {
  const querier = await openQuerier(options);
  try {
    yield* querier.ask(target, options);
  } finally {
    querier.close();
  }
}

/** A name's addresses, asked for on both of its groups. */
export function resolve(name: string, options: ResolveOptions = {}): Promise<Resolved> {
  return withQuerier(options, (querier) => resolveWith(querier, name, options));
}

/** Every responder on the links, with its names and addresses. */
export function scan(options: ScanOptions = {}): Promise<ScannedHost[]> {
  return withQuerier(options, (querier) => scanWith(querier, options));
}
