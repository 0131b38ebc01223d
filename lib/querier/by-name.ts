/**
 * Asking by name, also of BSD and Apple responders. Those may be in neither group, compare names in their exact
 * letter case, list no address for a name, and answer the IPv4 question with the query's own Code.
 */
import { splitZone, tryAddress } from '../wire/address.js';
import { firstLabel, isQualified, parseName } from '../wire/name.js';
import type { Answer } from './options.js';
import type { Querier, Question, Sender } from './querier.js';
import { ALL_NODES, parseTarget } from './target.js';

/** Each may take a whole timeout, and anyone on the link can cause one. */
export const MOST_FOLLOW_UPS = 16;

const hasName = ({ names }: Answer, wanted: string): boolean =>
  names.some((name) => (isQualified(wanted) ? name : firstLabel(name)).toLowerCase() === wanted);

/** Asks a node that has answered before. With no subject, the question is about the address that it answered from. */
export function askDirectly(
  querier: Querier,
  sender: Sender,
  question: Question,
): Promise<Answer | undefined> {
  const interfaces = sender.interface === null ? undefined : [sender.interface];
  return querier.first(splitZone(sender.from)[0], { ...question, interfaces });
}

/** Asks `where` for names, and gives the nodes that have this one in any letter case. */
export async function* findByName(
  querier: Querier,
  name: string,
  where: string,
  question: Question,
): AsyncGenerator<Answer, void> {
  let matches = 0;
  for await (const answer of querier.ask(where, { ...question, qtype: 'name', subject: undefined })) {
    if (!hasName(answer, name)) continue;
    yield answer;
    matches++;
    if (matches === MOST_FOLLOW_UPS) return;
  }
}

export const allNodesIn = (zone: string | undefined): string =>
  zone === undefined ? ALL_NODES : `${ALL_NODES}%${zone}`;

/** For a node that gave no address for a name. A proxy does not have that name itself, and is left at that. */
export async function askByAddress(
  querier: Querier,
  empty: Answer,
  name: string,
  question: Question,
): Promise<Answer> {
  const named = await askDirectly(querier, empty, { ...question, qtype: 'name', subject: undefined });
  if (!named || !hasName(named, name)) return empty;
  return (await askDirectly(querier, empty, { ...question, subject: undefined })) ?? empty;
}

/** A query about a name has Code 1, which in a reply is a refusal. One about an IPv6 address has Code 0, and tells. */
export async function checkRefusal(querier: Querier, answer: Answer, question: Question): Promise<Answer> {
  const again = await askDirectly(querier, answer, { ...question, qtype: answer.qtype, subject: undefined });
  return again?.result === 'answered' ? { ...answer, result: 'answered' } : answer;
}

export const isEmpty = ({ result, addresses }: Answer): boolean =>
  result === 'answered' && addresses.length === 0;

/** One answer from each node, like `Querier.ask`, with a second try wherever a habit of BSD may be in the way. */
export async function* askAnyResponder(
  querier: Querier,
  target: string,
  question: Question,
): AsyncGenerator<Answer, void> {
  const { address, text, zone } = parseTarget(target);
  const subject = question.subject ?? text;
  const subjectName = tryAddress(subject) ? undefined : parseName(subject);
  // The result that a reply has if it merely repeats the query's Code.
  const repeated =
    subjectName === undefined ? (subject.includes(':') ? undefined : 'unknown-qtype') : 'refused';
  let answers = 0;
  for await (const answer of querier.ask(target, question)) {
    answers++;
    if (answers > MOST_FOLLOW_UPS) yield answer;
    else if (answer.result === repeated) yield await checkRefusal(querier, answer, question);
    else if (subjectName !== undefined && answer.qtype === 'addresses' && !question.all && isEmpty(answer))
      yield await askByAddress(querier, answer, subjectName, question);
    else yield answer;
  }

  const wanted = address ? subjectName : text;
  if (answers > 0 || wanted === undefined) return;
  const where = address && text.includes(':') ? target : allNodesIn(zone);
  for await (const match of findByName(querier, wanted, where, question)) {
    const answer = await askDirectly(querier, match, {
      ...question,
      subject: subjectName === wanted ? undefined : subject,
    });
    if (answer) yield answer;
  }
}
