/** The part of the inventory that is about one name. */
import { badInput } from '../../base/error.js';
import type { Datagrams } from '../naming/datagrams.js';
import { unwrap } from '../querier/answer.js';
import { secondTry } from '../search/by-name.js';
import { askDirectly, keyOfSender } from '../search/direct.js';
import type { Answer, WaitOptions } from '../querier/options.js';
import type { Querier, Question, Respondent } from '../querier/querier.js';
import { type Found, MOST_FOLLOWED, hasName, searchFor } from '../search/search.js';
import { Latch } from '../../base/timers.js';
import { abridge } from '../../base/text/quote.js';
import { formatAddress, parseAddress, splitZone } from '../../wire/address.js';
import { firstLabel, parseName } from '../../wire/name.js';
import type { Profile } from './evidence.js';
import { Inquirer } from './inquirer.js';

export interface ResolveOptions extends WaitOptions {
  /** By default, both. */
  readonly family?: 4 | 6 | undefined;
  /** Gives only the best address of the first host that answers, without waiting for others. */
  readonly first?: boolean | undefined;
  /** If no responder has the name, takes the answer of mDNS or LLMNR. */
  readonly all?: boolean | undefined;
}

/** What the commands need beyond that. */
export interface LookUp extends ResolveOptions {
  /** Told of each host's addresses as they come, the best first. */
  readonly onAddresses?: ((addresses: readonly string[]) => void) | undefined;
  /** Told as soon as it is clear that more than one host answers. */
  readonly onConflict?: ((from: readonly string[]) => void) | undefined;
  /** When this settles, no further host is waited for. */
  readonly until?: Promise<unknown> | undefined;
  /** Needed for `all`. Whoever opens it closes it. */
  readonly datagrams?: Datagrams | undefined;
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
  /** The addresses that seem to have the name, and left a question unanswered. */
  readonly unanswered: readonly string[];
  readonly source: 'node-information' | 'mdns' | 'llmnr';
}

const SCOPES = ['global', 'site-local', 'link-local'] as const;
/** How long a host that has the name without its ending waits for one that has the very name. */
const VERY_NAME_MS = 100;

/** One node's answers. */
interface Claim extends Respondent {
  readonly answers: Answer[];
  /** It has the name as it was written, and not only without its ending. */
  readonly isExact: boolean;
}

const rank = (address: string): number => (address.includes('%') ? 0 : address.includes(':') ? 1 : 2);
const bestFirst = (addresses: readonly string[]): string[] =>
  [...new Set(addresses)].sort((a, b) => rank(a) - rank(b));
const addressesOf = (answers: readonly Answer[]): string[] =>
  bestFirst(
    answers.flatMap((answer) =>
      answer.addresses.map((text) =>
        formatAddress(unwrap(parseAddress(text)), answer.interface ?? undefined),
      ),
    ),
  );
const hasAnswered = ({ answers }: Claim): boolean => answers.some(({ result }) => result === 'answered');

class Resolution {
  readonly #querier: Querier;
  readonly #options: LookUp;
  readonly #question: Question;
  readonly #inquirer: Inquirer;
  readonly #name: string;
  /** The name without an ending such as .link, if it has one. */
  readonly #bare: string | undefined;
  readonly #claims: Claim[] = [];
  readonly #unanswered = new Set<string>();
  readonly #ownNames = new Map<string, Promise<Profile | undefined>>();
  readonly #enough = new Latch();
  #judging: Promise<unknown> = Promise.resolve();
  #isJudgingDue = false;

  constructor(querier: Querier, name: string, bare: string | undefined, options: LookUp) {
    this.#querier = querier;
    this.#name = name;
    this.#bare = bare;
    this.#options = options;
    this.#question = { ...options, all: undefined, until: undefined };
    this.#inquirer = new Inquirer(querier, this.#question);
    void options.until?.then(this.#enough.open);
  }

  async run(zone: string | undefined): Promise<Resolved> {
    // Every host that has either form of the name answers for its first label.
    const asked = this.#bare === undefined ? this.#name : firstLabel(this.#name);
    const search = {
      ...this.#question,
      qtype: this.#options.family === 4 ? 'ipv4' : 'addresses',
      scopes: SCOPES,
      quick: true,
      until: this.#enough.opened,
      onSilent: ({ from }: Respondent) => this.#unanswered.add(from),
    } as const;
    const followed: Promise<void>[] = [];
    for await (const found of searchFor(
      this.#querier,
      zone === undefined ? asked : `${asked}%${zone}`,
      asked,
      search,
    )) {
      // An error that ends the look-up also ends the search, and is reported from there.
      if (followed.length < MOST_FOLLOWED) followed.push(this.#follow(found).catch(() => {}));
      else this.#unanswered.add(found.answer.from);
    }
    const hasFirst = (): boolean => this.#options.first === true && this.#enough.isOpen;
    if (!hasFirst())
      await Promise.race([Promise.all(followed), ...(this.#options.first ? [this.#enough.opened] : [])]);
    this.#querier.check();
    return this.#conclude();
  }

  /** Those that have the very name, if any has. */
  get #chosen(): Claim[] {
    const exact = this.#claims.filter(({ isExact }) => isExact);
    return exact.length > 0 ? exact : this.#claims;
  }

  async #follow(found: Found): Promise<void> {
    const [querier, { family, first, onAddresses }] = [this.#querier, this.#options];
    const { answer, subject } = found;
    const question = { ...this.#question, scopes: SCOPES };
    const named =
      this.#bare === undefined
        ? undefined
        : await askDirectly(querier, answer, { ...question, qtype: 'name', subject });
    const isExact = !named || hasName(named, this.#name);
    if (named?.result === 'answered' && !isExact && !hasName(named, this.#bare!)) return;
    if (!isExact) await querier.pause(VERY_NAME_MS);

    const claim = {
      from: answer.from,
      interface: answer.interface,
      isExact,
      answers: [await secondTry(querier, found, question)],
    };
    const tell = (): void => {
      const addresses = this.#chosen.includes(claim) ? addressesOf(claim.answers) : [];
      if (addresses.length > 0) onAddresses?.(addresses);
      if (addresses.length > 0 && first) this.#enough.open();
    };
    this.#claims.push(claim);
    tell();
    if (this.#options.onConflict) this.#judgeSoon();
    if (family !== undefined || (first && this.#enough.isOpen)) return;

    const ipv4 = await askDirectly(querier, answer, { ...question, qtype: 'ipv4', subject });
    if (!ipv4) this.#unanswered.add(answer.from);
    else claim.answers.push(await secondTry(querier, { answer: ipv4, subject }, question));
    tell();
  }

  /** Answers that come while one judgement is under way share the next. */
  #judgeSoon(): void {
    if (this.#isJudgingDue) return;
    this.#isJudgingDue = true;
    this.#judging = this.#judging.then(async () => {
      this.#isJudgingDue = false;
      const claims = this.#chosen.filter(hasAnswered);
      if (await this.#isConflict(claims).catch(() => false))
        this.#options.onConflict?.(claims.map(({ from }) => from));
    });
  }

  /** Undefined for a proxy, which does not have the name itself. */
  #profileOf(claim: Claim): Promise<Profile | undefined> {
    const ask = async (): Promise<Profile | undefined> => {
      const own = await askDirectly(this.#querier, claim, { ...this.#question, qtype: 'name' });
      if (!own) this.#unanswered.add(claim.from);
      if (own?.result === 'answered' && !hasName(own, firstLabel(this.#name))) return undefined;
      const profile = this.#inquirer.noteNames(
        own?.result === 'answered' ? own : { ...claim.answers[0]!, names: [this.#name] },
      );
      await this.#inquirer.askLists(profile, 'ipv6');
      return profile;
    };
    const profile = this.#ownNames.get(keyOfSender(claim)) ?? ask();
    this.#ownNames.set(keyOfSender(claim), profile);
    return profile;
  }

  async #isConflict(claims: readonly Claim[]): Promise<boolean> {
    if (claims.length < 2) return false;
    const profiles = await Promise.all(claims.map((claim) => this.#profileOf(claim)));
    await this.#inquirer.readNeighbours(new Set(claims.map((claim) => claim.interface!)));
    if ((await this.#inquirer.settle(profiles.filter((profile) => profile !== undefined))).length > 1)
      return true;
    // A proxy speaks of the same node as another if they give an address in common.
    const lists = claims.map(({ answers }) => addressesOf(answers).map((address) => splitZone(address)[0]));
    const isOwner = (index: number): boolean => profiles[index] !== undefined;
    const reference =
      lists[
        Math.max(
          0,
          lists.findIndex((_, index) => isOwner(index)),
        )
      ]!;
    const isApart = (list: readonly string[]): boolean =>
      list.length > 0 && reference.length > 0 && !list.some((address) => reference.includes(address));
    return lists.some((list, index) => !isOwner(index) && isApart(list));
  }

  async #conclude(): Promise<Resolved> {
    const { first } = this.#options;
    const winner = first ? this.#chosen.find(({ answers }) => addressesOf(answers).length > 0) : undefined;
    const claims = winner
      ? [winner]
      : this.#chosen.toSorted((a, b) => (keyOfSender(a) < keyOfSender(b) ? -1 : 1));
    const answers = claims.flatMap((claim) => claim.answers);
    const conflict = await this.#isConflict(claims.filter(hasAnswered));
    const unanswered = winner ? [] : [...this.#unanswered].sort();
    if (unanswered.length > 0)
      this.#querier.warnOfGap(
        `the result may not be whole: ${abridge(unanswered)} left a question unanswered`,
      );
    return {
      addresses: addressesOf(answers).slice(0, first ? 1 : Infinity),
      from: claims.filter(hasAnswered).map(({ from }) => from),
      refusedBy: [...new Set(answers.filter(({ result }) => result !== 'answered').map(({ from }) => from))],
      truncated: !first && answers.some(({ truncated }) => truncated),
      conflict,
      unanswered,
      source: 'node-information',
    };
  }
}

export async function resolveWith(querier: Querier, written: string, options: LookUp): Promise<Resolved> {
  const [text, zone] = splitZone(written);
  const name = parseName(text);
  if (![undefined, 4, 6].includes(options.family)) throw badInput('family takes 4 or 6');
  const { datagrams } = options;
  const bare = (datagrams ? /^(.+)\.(?:link|local)$/ : /^(.+)\.link$/).exec(name)?.[1];
  const resolution = new Resolution(querier, name, bare, options).run(zone);
  if (!datagrams) return resolution;

  const asked = import('./other-addresses.js').then(({ resolveOtherwise }) =>
    resolveOtherwise(querier, datagrams, bare ?? name, zone, options),
  );
  asked.catch(() => {});
  const resolved = await resolution;
  const other = resolved.addresses.length === 0 && resolved.from.length === 0 ? await asked : undefined;
  if (!other) return resolved;
  const addresses = bestFirst(other.addresses).slice(0, options.first ? 1 : Infinity);
  options.onAddresses?.(addresses);
  return { ...resolved, ...other, addresses };
}
