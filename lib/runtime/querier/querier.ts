/** The querier on this host's real links. Each call opens its own sockets, and closes them. */
import { badInput } from '../../error.js';
import { askAnyResponder } from '../../querier/by-name.js';
import { type Answer, type QueryOptions, TRANSPORTS, type WaitOptions } from '../../querier/options.js';
import { Querier, firstOf } from '../../querier/querier.js';
import { type ResolveOptions, type Resolved, resolveWith } from '../../inventory/resolve.js';
import {
  type ScanOptions,
  type ScannedHost,
  type Sighting,
  type Survey,
  scanWith,
} from '../../inventory/scan.js';
import { requireLinux } from '../platform.js';
import { vendorFinder } from './vendors.js';

async function openQuerier(options: WaitOptions): Promise<Querier> {
  if (!TRANSPORTS.includes(options.transport ?? 'auto'))
    throw badInput(`transport takes ${TRANSPORTS.join(', ')}`);
  requireLinux();
  const { openNetwork } = await import('./network.js');
  return new Querier(await openNetwork(options.transport), options);
}

export async function withQuerier<Result>(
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
  return firstOf(queryAll(target, options));
}

/** One answer from each node that replies, as they come. */
export async function* queryAll(target: string, options: QueryOptions = {}): AsyncGenerator<Answer, void> {
  const querier = await openQuerier(options);
  try {
    yield* askAnyResponder(querier, target, options);
  } finally {
    querier.close();
  }
}

/** A name's addresses, asked for on both of its groups, and then of all nodes. */
export function resolve(name: string, options: ResolveOptions = {}): Promise<Resolved> {
  return withQuerier(options, (querier) => resolveWith(querier, name, options));
}

/** A scan, with the details that the library does not export. */
export function survey(options: Omit<Survey, 'vendorOf'> & Partial<Survey>): Promise<Sighting[]> {
  return withQuerier(options, (querier) => scanWith(querier, { vendorOf: vendorFinder(), ...options }));
}

/** Every responder on the links, with its names and addresses. With `all`, the other neighbours too. */
export async function scan(options: ScanOptions = {}): Promise<ScannedHost[]> {
  return (await survey(options)).map(({ host }) => host);
}
