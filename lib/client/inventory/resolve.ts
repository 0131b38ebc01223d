/** The part of the inventory that is about one name. */
import { Places } from '../../base/places.js';
import type { Scope } from '../../base/scope.js';
import { abridge } from '../../base/text/quote.js';
import { splitZone } from '../../wire/address.js';
import { firstLabel, isQualified, parseName } from '../../wire/name.js';
import type { Datagrams } from '../naming/datagrams.js';
import type { Question, WaitOptions } from '../querier/options.js';
import { type Querier, type Respondent, keyOfNode } from '../querier/querier.js';
import { correctForBsd } from '../search/by-name.js';
import { askNode, probe } from '../search/direct.js';
import { type Found, type SearchEvent, hasName, searchFor } from '../search/search.js';
import { type Claim, Rivals, addressesOf, hasAnswered } from './claims.js';
import { Inquirer } from './inquirer.js';
import { Preference } from './preference.js';
import type { OtherAnswer } from './other-addresses.js';

export interface ResolveOptions extends WaitOptions {
  /** By default, both. */
  readonly family?: 4 | 6 | undefined;
  /** Gives only the best address of the first host that answers, without waiting for others. */
  readonly first?: boolean | undefined;
  /** If no responder has the name, takes the answer of mDNS or LLMNR. */
  readonly all?: boolean | undefined;
}

export type ResolveEvent =
  /** One host's addresses so far, the best first. */
  | { readonly kind: 'addresses'; readonly addresses: readonly string[] }
  /** Several nodes have answered, and it is being found out whether they are one host. */
  | { readonly kind: 'comparing' }
  | { readonly kind: 'compared'; readonly conflict: boolean; readonly from: readonly string[] };

export interface ResolveRequest extends Pick<ResolveOptions, 'family' | 'first'> {
  readonly name: string;
  /** With these, mDNS and LLMNR are asked too. */
  readonly datagrams?: Datagrams | undefined;
  readonly tell?: ((event: ResolveEvent) => void) | undefined;
}

export interface Resolved {
  /** The best first: IPv6 link-local ones with their zones, then those in this host's own subnets on that link. */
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

/** The name as it was written, and without an ending such as .link if it has one. */
interface Wanted {
  readonly name: string;
  readonly bare: string | undefined;
  readonly zone: string | undefined;
}

const bestOf = (preference: Preference, claims: readonly Claim[]): string[] =>
  preference.bestFirst(
    claims.flatMap((claim) => addressesOf(claim).map((address) => [address, claim.interface] as const)),
  );

class Resolution {
  readonly #question: Question;
  readonly #rivals: Rivals;
  readonly #preference: Preference;
  readonly #claims: Claim[] = [];
  readonly #unanswered = new Set<string>();
  readonly #comparing = new Places(1);
  #winner: Claim | undefined;
  #followed = 0;
  #isComparisonDue = false;

  constructor(
    private readonly scope: Scope,
    private readonly querier: Querier,
    private readonly wanted: Wanted,
    private readonly request: ResolveRequest,
  ) {
    this.#question = { qtype: request.family === 4 ? 'ipv4' : 'addresses', scopes: SCOPES };
    this.#preference = new Preference(querier.state);
    this.#rivals = new Rivals(new Inquirer(scope, querier), wanted.name, this.#noteSilence);
  }

  async run(): Promise<Resolved> {
    const { name: written, bare, zone } = this.wanted;
    // Every host that has either form of the name answers for its first label.
    const name = bare === undefined ? written : firstLabel(written);
    const search = {
      target: zone === undefined ? name : `${name}%${zone}`,
      name,
      question: this.#question,
      quick: true,
    };
    await this.scope.run((scope) =>
      searchFor(scope, this.querier, search, (event) => this.#hear(scope, event)),
    );
    return this.#conclude();
  }

  readonly #noteSilence = ({ from }: Respondent): void => void this.#unanswered.add(from);

  /** Those that have the very name, if any has. */
  get #chosen(): Claim[] {
    const exact = this.#claims.filter(({ isExact }) => isExact);
    return exact.length > 0 ? exact : this.#claims;
  }

  #hear(scope: Scope, event: SearchEvent): void {
    if (event.kind === 'silent') return this.#noteSilence(event.node);
    this.#followed++;
    if (this.#followed > this.querier.limits.followed) this.#noteSilence(event.answer);
    else scope.spawn(() => this.#follow(scope, event));
  }

  /** Which form of the name a node has, given that it has the first label. */
  async #formOf(scope: Scope, { answer, subject }: Found): Promise<'exact' | 'bare' | 'neither'> {
    const [{ querier }, { name, bare }] = [this, this.wanted];
    if (bare === undefined) return 'exact';
    const named = await askNode(scope, querier, { qtype: 'name', subject }, answer, querier.waits.brief);
    if (named.kind === 'answered')
      return hasName(named.answer, name) ? 'exact' : hasName(named.answer, bare) ? 'bare' : 'neither';

    // It does not tell its names, but it answers only about those that it has.
    const answersFor = async (form: string): Promise<boolean> => {
      const { kind } = await probe(scope, querier, { ...this.#question, subject: form }, answer, {
        ...this.#question,
        subject,
      });
      if (kind === 'silent') this.#noteSilence(answer);
      return kind === 'answered' || kind === 'refused';
    };
    const [isExact, isBare] = await Promise.all([answersFor(name), !isQualified(bare) || answersFor(bare)]);
    return isExact ? 'exact' : isBare ? 'bare' : 'neither';
  }

  async #follow(scope: Scope, found: Found): Promise<void> {
    const [{ querier }, { answer, subject }] = [this, found];
    const form = await this.#formOf(scope, found);
    if (form === 'neither') return;
    if (form === 'bare') await querier.pause(scope, querier.waits.veryNameMs);

    const claim: Claim = {
      from: answer.from,
      interface: answer.interface,
      isExact: form === 'exact',
      answers: [],
    };
    await this.#add(scope, claim, found);

    // An IPv6 address that needs a router may be worse than an IPv4 address that is still to come.
    const isNear = addressesOf(claim).some((address) => this.#preference.isOnLink(address, claim.interface));
    if (this.request.family === undefined) {
      if (isNear) this.#tellAddresses(scope, claim);
      const ipv4 = await askNode(scope, querier, { qtype: 'ipv4', subject }, answer);
      if (ipv4.kind === 'silent') this.#noteSilence(answer);
      else await this.#add(scope, claim, { ...found, answer: ipv4.answer });
    }
    this.#tellAddresses(scope, claim);
  }

  async #add(scope: Scope, claim: Claim, found: Found): Promise<void> {
    const { first, tell } = this.request;
    const { answer, isSure } = await correctForBsd(scope, this.querier, found, this.#question);
    scope.check();
    if (!isSure) this.#noteSilence(answer);
    if (claim.answers.push(answer) === 1) {
      this.#claims.push(claim);
      if (tell && !first) this.#compareSoon(scope);
    }
  }

  /** With `first`, an address ends the scope. */
  #tellAddresses(scope: Scope, claim: Claim): void {
    const { first, tell } = this.request;
    scope.check();
    const addresses = this.#chosen.includes(claim) ? bestOf(this.#preference, [claim]) : [];
    if (addresses.length === 0) return;
    tell?.({ kind: 'addresses', addresses });
    if (!first) return;
    this.#winner = claim;
    scope.end();
  }

  /** Answers that come while one comparison is under way share the next. */
  #compareSoon(scope: Scope): void {
    if (this.#isComparisonDue || this.#claims.length < 2) return;
    this.#isComparisonDue = true;
    this.request.tell?.({ kind: 'comparing' });
    scope.spawn(() =>
      this.#comparing.hold(scope, async () => {
        this.#isComparisonDue = false;
        const claims = this.#chosen.filter(hasAnswered);
        const conflict = await this.#rivals.areSeveralHosts(claims);
        this.request.tell?.({ kind: 'compared', conflict, from: claims.map(({ from }) => from) });
      }),
    );
  }

  async #conclude(): Promise<Resolved> {
    const { first } = this.request;
    const winner = this.#winner;
    const claims = winner
      ? [winner]
      : this.#chosen.toSorted((a, b) => (keyOfNode(a) < keyOfNode(b) ? -1 : 1));
    const answers = claims.flatMap((claim) => claim.answers);
    const conflict = await this.#rivals.areSeveralHosts(claims.filter(hasAnswered));
    const unanswered = winner ? [] : [...this.#unanswered].sort();
    if (unanswered.length > 0)
      this.querier.warnOfGap(
        `the result may not be whole: ${abridge(unanswered)} left a question unanswered`,
      );
    return {
      addresses: bestOf(this.#preference, claims).slice(0, first ? 1 : Infinity),
      from: claims.filter(hasAnswered).map(({ from }) => from),
      refusedBy: [...new Set(answers.filter(({ result }) => result !== 'answered').map(({ from }) => from))],
      truncated: !first && answers.some(({ truncated }) => truncated),
      conflict,
      unanswered,
      source: 'node-information',
    };
  }
}

export async function resolve(outer: Scope, querier: Querier, request: ResolveRequest): Promise<Resolved> {
  const { datagrams, family, first, tell } = request;
  const [text, zone] = splitZone(request.name);
  const name = parseName(text);
  const bare = (datagrams ? /^(.+)\.(?:link|local)$/ : /^(.+)\.link$/).exec(name)?.[1];
  let resolved!: Resolved;
  let other = undefined as OtherAnswer | undefined;
  const isFound = (): boolean => resolved.addresses.length + resolved.from.length > 0;
  await outer.run(async (scope) => {
    scope.spawn(async () => {
      if (!datagrams) return;
      const { resolveOtherwise } = await import('./other-addresses.js');
      other = await resolveOtherwise(scope, querier, datagrams, bare ?? name, zone, family);
    });
    resolved = await new Resolution(scope, querier, { name, bare, zone }, request).run();
    if (isFound()) scope.end();
  });
  if (isFound() || !other) return resolved;
  const addresses = other.addresses.slice(0, first ? 1 : Infinity);
  tell?.({ kind: 'addresses', addresses });
  return { ...resolved, ...other, addresses };
}
