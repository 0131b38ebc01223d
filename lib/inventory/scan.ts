import { NodeinfoError } from '../error.js';
import { splitZone } from '../wire/address.js';
import { askDirectly } from '../querier/by-name.js';
import { findConflicts, listEachOther } from './conflicts.js';
import { NeighbourTable } from './neighbours.js';
import type { Answer, WaitOptions } from '../querier/options.js';
import type { Querier, Question, Sender } from '../querier/querier.js';
import { ALL_NODES, routeTo } from '../querier/target.js';

/** How long the kernel gets to find a neighbour's hardware address. */
const RESOLUTION_MS = 200;

export interface ScanOptions extends WaitOptions {
  /** Also lists the neighbours that have no responder. */
  readonly all?: boolean | undefined;
  /** Told how many hosts have answered so far. */
  readonly onProgress?: ((hosts: number) => void) | undefined;
}

/** One host on one link. */
export interface ScannedHost {
  readonly names: readonly string[];
  readonly from: string;
  readonly interface: string;
  /** The addresses of all its interfaces. For a host with no responder, those that this host knows. */
  readonly ipv6: readonly string[];
  readonly ipv4: readonly string[];
  readonly truncated: boolean;
  /** It would not tell its name. */
  readonly refused: boolean;
  /** Those of its names that another host claims too. */
  readonly conflicts: readonly string[];
  readonly responder: boolean;
  readonly mac: string | null;
  /** Who made its network card, or `locally administered` for an address that software has made up. */
  readonly vendor: string | null;
}

/** A host, with what only the commands that write hosts files and follow changes need to know. */
export interface Sighting {
  readonly host: ScannedHost;
  /** The addresses that its name stands for on this link. */
  readonly usable: readonly string[];
  /** The questions about its addresses that got no reply. */
  readonly unanswered: readonly ('ipv6' | 'ipv4')[];
}

export interface Survey extends ScanOptions {
  /** Whether to ask for `usable`, which takes four more queries for each host. */
  readonly wantsUsable?: boolean | undefined;
  readonly vendorOf: (mac: string) => string | null;
}

const NOT_YET_KNOWN = { conflicts: [], mac: null, vendor: null } as const;

async function describe(querier: Querier, answer: Answer, options: Survey): Promise<Sighting> {
  const ask = (question: Question): Promise<Answer | undefined> =>
    askDirectly(querier, answer, { ...options, ...question }).catch((error: unknown) => {
      // One host that cannot be reached does not spoil the table. An abort also ends the scan itself.
      if (error instanceof NodeinfoError) querier.warn(error.message);
      return undefined;
    });
  const askBoth = (question: Question): Promise<(Answer | undefined)[]> =>
    Promise.all([ask({ ...question, qtype: 'addresses' }), ask({ ...question, qtype: 'ipv4' })]);
  // Those of the interface come first, and serve alone for BSD, which lists none for a name.
  const subjects = options.wantsUsable && answer.names.length > 0 ? [undefined, answer.names[0]] : [];
  const [[ipv6, ipv4] = [], ...usable] = await Promise.all([
    askBoth({ all: true }),
    ...subjects.map((subject) => askBoth({ all: false, subject })),
  ]);
  return {
    host: {
      names: answer.names,
      from: answer.from,
      interface: answer.interface!,
      ipv6: ipv6?.addresses ?? [],
      ipv4: ipv4?.addresses ?? [],
      truncated: Boolean(ipv6?.truncated || ipv4?.truncated),
      refused: answer.result !== 'answered',
      responder: true,
      ...NOT_YET_KNOWN,
    },
    usable: [...new Set(usable.flat().flatMap((reply) => reply?.addresses ?? []))],
    unanswered: [...(ipv6 ? [] : ['ipv6' as const]), ...(ipv4 ? [] : ['ipv4' as const])],
  };
}

async function findResponders(querier: Querier, options: Survey): Promise<Sighting[]> {
  const pending: Promise<Sighting>[] = [];
  for await (const answer of querier.ask(ALL_NODES, { ...options, qtype: 'name' })) {
    pending.push(describe(querier, answer, options));
    options.onProgress?.(pending.length);
  }
  return Promise.all(pending);
}

async function findEchoes(querier: Querier, options: Survey): Promise<Sender[]> {
  const senders: Sender[] = [];
  const resolutions: Promise<unknown>[] = [];
  for await (const sender of querier.echo(options)) {
    senders.push(sender);
    // Any packet to a neighbour makes the kernel look up its hardware address.
    const noop = { qtype: 'noop', timeoutMs: RESOLUTION_MS, retries: 0 } as const;
    resolutions.push(askDirectly(querier, sender, noop).catch(() => undefined));
  }
  await Promise.all(resolutions);
  return senders;
}

/** Keeps one of the answers of a host that has two cables to the same link. */
function oncePerLink(sightings: readonly Sighting[]): Sighting[] {
  const kept = new Map<string, Sighting>();
  for (const sighting of sightings) {
    const { host } = sighting;
    const twins = host.ipv6.flatMap((address) => kept.get(`${host.interface} ${address}`)?.host ?? []);
    const isTwin = (other: ScannedHost): boolean =>
      listEachOther(host, other) && other.names.join() === host.names.join();
    if (!twins.some(isTwin)) kept.set(`${host.interface} ${splitZone(host.from)[0]}`, sighting);
  }
  return [...kept.values()];
}

/** Asks everyone's name, and each node that answers for its addresses. Sorted by name, the nameless last. */
export async function scanWith(querier: Querier, options: Survey): Promise<Sighting[]> {
  const [responders, echoes] = await Promise.all([
    findResponders(querier, options),
    options.all ? findEchoes(querier, options) : [],
  ]);
  options.signal?.throwIfAborted();
  const links = routeTo(ALL_NODES, querier.state, options).destinations.map(({ link }) => link!);
  const table = new NeighbourTable(await querier.network.readNeighbours(), links, querier.state);
  const others = options.all
    ? table.othersThan(
        responders.map(({ host }) => host),
        echoes,
      )
    : [];
  const silent = others.map((neighbour): Sighting => {
    const host = {
      names: [],
      ...neighbour,
      truncated: false,
      refused: false,
      responder: false,
      ...NOT_YET_KNOWN,
    };
    return { host, usable: [], unanswered: [] };
  });

  const collator = new Intl.Collator('en', { numeric: true });
  const key = ({ host }: Sighting): string =>
    `${host.names.length > 0 ? 0 : 1} ${host.names[0]} ${Number(!host.responder)} ${host.interface} ${host.from}`;
  const sightings = oncePerLink([...responders, ...silent].sort((a, b) => collator.compare(key(a), key(b))));
  const conflictsOf = findConflicts(sightings.map(({ host }) => host));
  return sightings.map(({ host, ...rest }) => {
    const mac = table.macOf(host) ?? null;
    const vendor = mac === null ? null : options.vendorOf(mac);
    return { ...rest, host: { ...host, conflicts: conflictsOf(host), mac, vendor } };
  });
}
