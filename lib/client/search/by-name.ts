/**
 * Asking any responder, also those of BSD and Apple. They list no address for a name, and answer the IPv4 question
 * with the query's own Code.
 */
import { isLinkScoped, isUnicast, tryAddress } from '../../wire/address.js';
import { parseName } from '../../wire/name.js';
import { askDirectly } from './direct.js';
import type { Answer } from '../querier/options.js';
import type { Querier, Question } from '../querier/querier.js';
import { type Found, type Search, hasName, searchFor } from './search.js';
import { parseTarget } from '../querier/target.js';

/** These are asked one after the other, and anyone on the link can cause one. */
const MOST_SECOND_TRIES = 16;

export const isEmpty = ({ result, addresses }: Answer): boolean =>
  result === 'answered' && addresses.length === 0;

/** The result that a reply has if it merely repeats the Code of a query about this subject. */
function resultOfRepeatedCode(subject: string): Answer['result'] | undefined {
  if (subject.includes(':')) return undefined;
  return tryAddress(subject) ? 'unknown-qtype' : 'refused';
}

/** The answer, or a better one where a habit of BSD may be in the way. */
export async function secondTry(
  querier: Querier,
  { answer, subject }: Found,
  question: Question,
): Promise<Answer> {
  if (subject === undefined) return answer;
  const aboutItself = (qtype: Answer['qtype']): Promise<Answer | undefined> =>
    askDirectly(querier, answer, { ...question, qtype, subject: undefined });
  // A query about an IPv6 address has Code 0, and so tells a refusal from a repeated Code.
  if (answer.result === resultOfRepeatedCode(subject))
    return (await aboutItself(answer.qtype))?.result === 'answered'
      ? { ...answer, result: 'answered' }
      : answer;
  if (tryAddress(subject) || answer.qtype !== 'addresses' || question.all || !isEmpty(answer)) return answer;
  // A proxy does not have the name itself, and its own addresses are not wanted.
  const own = await aboutItself('name');
  return (own && hasName(own, parseName(subject)) && (await aboutItself('addresses'))) || answer;
}

async function* askAbout(
  querier: Querier,
  target: string,
  subject: string,
  question: Question,
): AsyncGenerator<Found, void> {
  const address = tryAddress(subject);
  const hasOneOwner = address && isUnicast(address) && !isLinkScoped(address) && question.qtype !== 'noop';
  for await (const answer of querier.ask(target, question)) {
    yield { answer, subject };
    if (hasOneOwner) return;
  }
}

/** One answer from each node. A question that can have only one answer ends with it. */
export async function* askAnyResponder(
  querier: Querier,
  target: string,
  search: Search,
): AsyncGenerator<Answer, void> {
  const { address, text } = parseTarget(target);
  const subject = search.subject ?? text;
  const name = address ? (tryAddress(subject) ? undefined : parseName(subject)) : text;
  let answers = 0;
  for await (const found of name === undefined
    ? askAbout(querier, target, subject, search)
    : searchFor(querier, target, name, search)) {
    answers++;
    yield answers > MOST_SECOND_TRIES ? found.answer : await secondTry(querier, found, search);
  }
}
