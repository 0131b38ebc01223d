import { badInput } from '../error.js';
import { formatAddress, parseAddress, splitZone } from '../wire/address.js';
import { parseName } from '../wire/name.js';
import { unwrap } from '../querier/answer.js';
import {
  MOST_FOLLOW_UPS,
  allNodesIn,
  askAnyResponder,
  askByAddress,
  askDirectly,
  checkRefusal,
  findByName,
  isEmpty,
} from '../querier/by-name.js';
import { listEachOther } from './conflicts.js';
import type { Answer, WaitOptions } from '../querier/options.js';
import type { Querier, Question } from '../querier/querier.js';

export interface ResolveOptions extends WaitOptions {
  /** By default, both. */
  readonly family?: 4 | 6 | undefined;
  /** Gives only the best address of the first host that answers, without waiting for others. */
  readonly first?: boolean | undefined;
}

export interface Resolved {
  /** IPv6 link-local first and with their zones, since those work with no route; IPv4 last. */
  readonly addresses: readonly string[];
  /** The addresses that answered. One host may answer from several. */
  readonly from: readonly string[];
  /** The addresses that refused to. */
  readonly refusedBy: readonly string[];
  readonly truncated: boolean;
  /** More than one host claims the name. */
  readonly conflict: boolean;
}

const SCOPES = ['global', 'site-local', 'link-local'] as const;

function rank(address: string): number {
  if (address.includes('%')) return 0;
  return address.includes(':') ? 1 : 2;
}

const withZones = (answer: Answer): string[] =>
  answer.addresses.map((text) => formatAddress(unwrap(parseAddress(text)), answer.interface ?? undefined));

function questionsOf(options: ResolveOptions): Question[] {
  const qtypes = [
    ...(options.family === 4 ? [] : ['addresses' as const]),
    ...(options.family === 6 ? [] : ['ipv4' as const]),
  ];
  return qtypes.map((qtype) => ({ ...options, qtype, scopes: SCOPES }));
}

async function gather<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all;
}

async function askEveryone(querier: Querier, target: string, options: ResolveOptions): Promise<Answer[]> {
  const [written, zone] = splitZone(target);
  const name = parseName(written);
  const questions = questionsOf(options);
  const answers = (
    await Promise.all(questions.map((question) => gather(querier.ask(target, question))))
  ).flat();
  if (answers.length === 0) {
    const matches = await gather(findByName(querier, name, allNodesIn(zone), options));
    const asked = matches.flatMap((match) =>
      questions.map((question) => askDirectly(querier, match, question)),
    );
    return (await Promise.all(asked)).filter((answer) => answer !== undefined);
  }

  // A node that has listed an address for the name has none of BSD's habits, and is asked nothing more.
  const listing = new Set(answers.filter(({ addresses }) => addresses.length > 0).map(({ from }) => from));
  const followUp = async (answer: Answer, index: number): Promise<Answer> => {
    if (listing.has(answer.from) || index >= MOST_FOLLOW_UPS) return answer;
    if (answer.result === 'refused') return checkRefusal(querier, answer, options);
    return answer.qtype === 'addresses' && isEmpty(answer)
      ? askByAddress(querier, answer, name, questions[0]!)
      : answer;
  };
  return Promise.all(answers.map(followUp));
}

/** Ends at the first answer that has an address. The IPv4 question is only for a host that has no other. */
async function askFirst(querier: Querier, target: string, options: ResolveOptions): Promise<Answer[]> {
  const [question, ipv4] = questionsOf(options);
  const answers: Answer[] = [];
  for await (const answer of askAnyResponder(querier, target, question!)) {
    const needsIpv4 = ipv4 && isEmpty(answer) && answers.length < MOST_FOLLOW_UPS;
    const other = needsIpv4
      ? await askDirectly(querier, answer, { ...ipv4, subject: splitZone(target)[0] })
      : undefined;
    const best = other?.addresses.length ? other : answer;
    if (best.addresses.length > 0) return [best];
    answers.push(best);
  }
  return answers;
}

/** A host with two cables answers twice. Its answers share a wider IPv6 address, or else each lists the other's source. */
async function isConflict(
  querier: Querier,
  answers: readonly Answer[],
  options: ResolveOptions,
): Promise<boolean> {
  const senders = [...new Map(answers.map((answer) => [answer.from, answer])).values()].slice(
    0,
    MOST_FOLLOW_UPS,
  );
  const widerOf = ({ from }: Answer): string[] =>
    answers
      .filter((answer) => answer.from === from)
      .flatMap(withZones)
      .filter((text) => rank(text) === 1);
  const [first, ...others] = senders;
  const suspects = others.filter((other) => {
    const [one, two] = [widerOf(first!), widerOf(other)];
    if (one.length + two.length === 0) return other.interface === first!.interface;
    return !one.some((address) => two.includes(address));
  });
  if (suspects.length === 0) return false;

  const [own, ...theirs] = await Promise.all(
    [first!, ...suspects].map(async (sender) => {
      const whole = await askDirectly(querier, sender, { ...options, qtype: 'addresses', all: true });
      return { from: sender.from, ipv6: whole?.addresses ?? [] };
    }),
  );
  return theirs.some((other) => !listEachOther(own!, other));
}

export async function resolveWith(
  querier: Querier,
  name: string,
  options: ResolveOptions,
): Promise<Resolved> {
  parseName(splitZone(name)[0]);
  if (![undefined, 4, 6].includes(options.family)) throw badInput('family takes 4 or 6');
  const answers = await (options.first ? askFirst : askEveryone)(querier, name, options);
  answers.sort((a, b) => (`${a.interface} ${a.from}` < `${b.interface} ${b.from}` ? -1 : 1));
  const answered = answers.filter(({ result }) => result === 'answered');
  const sources = (list: Answer[]): string[] => [...new Set(list.map(({ from }) => from))];
  const addresses = [...new Set(answers.flatMap(withZones))].sort((a, b) => rank(a) - rank(b));
  return {
    addresses: options.first ? addresses.slice(0, 1) : addresses,
    from: sources(answered),
    refusedBy: sources(answers.filter((answer) => !answered.includes(answer))),
    truncated: !options.first && answers.some(({ truncated }) => truncated),
    conflict: await isConflict(querier, answered, options),
  };
}
