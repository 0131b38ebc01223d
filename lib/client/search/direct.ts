/** Unicast questions to nodes that are known to be there. No random delay holds up the answer to those. */
import { NodeinfoError } from '../../base/error.js';
import type { Neighbour } from '../../host/state.js';
import { IPV6_LENGTH, formatAddress, isUnicast, kindOf, splitZone } from '../../wire/address.js';
import { type Answer, timingOf } from '../querier/options.js';
import type { Querier, Question, Respondent } from '../querier/querier.js';
import { ALL_NODES, routeTo } from '../querier/target.js';
import { Latch } from '../../base/timers.js';

const FIRST_WAIT_MS = 150;
/** Enough to outlast the few seconds in which many processes of this host use up a responder's limit for one source. */
const EXTRA_ROUNDS = 8;
/** How often a node must answer another question and not this one, before its silence counts as a no. */
const ROUNDS_TO_BE_SURE = 2;

export const keyOfSender = (sender: Respondent): string => `${sender.interface} ${sender.from}`;

/**
 * With no subject, the question is about the address that the node answered from. One node that cannot be reached
 * does not spoil the result for the others, so that is only a warning.
 */
export function askDirectly(
  querier: Querier,
  sender: Respondent,
  question: Question,
): Promise<Answer | undefined> {
  const interfaces = sender.interface === null ? undefined : [sender.interface];
  return querier
    .first(splitZone(sender.from)[0], { persistent: true, ...question, interfaces })
    .catch((error: unknown) => {
      querier.check();
      if (!(error instanceof NodeinfoError) || error.code === 'BAD_INPUT') throw error;
      querier.warn(error.message);
      return undefined;
    });
}

export type Certainty =
  | { readonly kind: 'answered'; readonly answer: Answer }
  /** It has given its own name instead, so the subject is not its. */
  | { readonly kind: 'ignored'; readonly own: Answer }
  | { readonly kind: 'silent' };

/**
 * A responder is silent about a subject that is not its own, and also when it is over its rate limit. To tell the two
 * apart, each repeat is followed by a question that it would always answer.
 */
export async function askUntilSure(
  querier: Querier,
  sender: Respondent,
  question: Question,
): Promise<Certainty> {
  const { timeoutMs, retries } = timingOf(question);
  const rounds = retries === 0 ? ROUNDS_TO_BE_SURE + 1 : retries + EXTRA_ROUNDS;
  const stopped = new Latch();
  void question.until?.then(stopped.open);
  let ignored = 0;
  for (let round = 0; round < rounds && !stopped.isOpen && !querier.isClosed; round++) {
    // Processes that began together should not keep asking together.
    const spread = 1 + querier.random(1)[0]! / 1024;
    const answered = new Latch();
    const once = {
      ...question,
      retries: 0,
      timeoutMs: Math.min(timeoutMs, FIRST_WAIT_MS * 2 ** round * spread),
    };
    const control = {
      ...once,
      qtype: 'name',
      subject: undefined,
      until: Promise.race([answered.opened, stopped.opened]),
    } as const;
    const [answer, own] = await Promise.all([
      askDirectly(querier, sender, once).finally(answered.open),
      round === 0 ? undefined : askDirectly(querier, sender, control),
    ]);
    if (answer) return { kind: 'answered', answer };
    if (own) ignored++;
    if (own && ignored === ROUNDS_TO_BE_SURE) return { kind: 'ignored', own };
  }
  return { kind: 'silent' };
}

/**
 * The IPv6 neighbours that the kernel knows on the links in question, at their link-local addresses where it knows
 * those. A firewall that drops the replies to a group's query lets theirs in.
 */
export function neighboursToAsk(
  querier: Querier,
  table: readonly Neighbour[],
  question: Question,
): Respondent[] {
  const links = new Map(
    routeTo(ALL_NODES, querier.state, question).destinations.map(({ link }) => [link!.index, link!.name]),
  );
  const entries = table.filter(
    ({ link, address }) => links.has(link) && address.length === IPV6_LENGTH && isUnicast(address),
  );
  const local = entries.filter(({ address }) => kindOf(address) === 'link-local');
  const covered = new Set(local.map(({ link, mac }) => `${link} ${mac}`));
  const wide = new Map(entries.map((entry) => [`${entry.link} ${entry.mac}`, entry]));
  const chosen = [...local, ...[...wide].flatMap(([key, entry]) => (covered.has(key) ? [] : entry))];
  return chosen.map(({ link, address }) => ({
    from: formatAddress(address, links.get(link)),
    interface: links.get(link)!,
  }));
}

export const FIREWALL_WARNING =
  'hosts answer when they are asked directly, but not when their group is asked, so a firewall may be hiding others; ' +
  'run: sudo nodeinfo doctor';
