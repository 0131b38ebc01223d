/** Hosts in hosts(5) format. Any neighbour can claim any name, so none is written without being checked. */
import type { Glob } from '../../host/glob.js';
import { isLocalName } from '../../host/hosts-file.js';
import { unwrap } from '../querier/answer.js';
import { formatAddress, isLinkScoped, parseAddress } from '../../wire/address.js';
import { firstLabel, parseName } from '../../wire/name.js';
import { type Sighting, findConflicts } from '../inventory/hosts.js';

/** Browsers and Windows look these up by themselves, and then send their traffic to whoever has them. */
const RESERVED_LABELS = ['wpad', 'isatap'];
const GAPS = {
  unanswered: 'did not answer every question',
  refused: 'refused to list addresses',
  truncated: 'has more addresses than fit a reply',
} as const;

export interface NameRules {
  /** With a domain, each host gets its first label under that domain, and no other name. */
  readonly domain?: string | undefined;
  /** The host name of this host, which no other host gets. */
  readonly ownName?: string | undefined;
  readonly excluded?: readonly Glob[] | undefined;
  /** Whether a host with no responder gets the name that it gives itself by another protocol. */
  readonly otherNames?: boolean | undefined;
}

function validName(text: string): string[] {
  try {
    const name = parseName(text);
    return isLocalName(name) ? [] : [name];
  } catch {
    return [];
  }
}

/** The names that may be written for a host. One that came from DNS never is, since that would feed DNS with itself. */
export function namesToWrite(
  { host, isSelf }: Sighting,
  { domain, ownName = '', excluded = [], otherNames }: NameRules,
): string[] {
  const others = otherNames ? host.otherNames.filter(({ source }) => source !== 'dns').slice(0, 1) : [];
  const claimed = [...host.names, ...others.map(({ name }) => name)];
  const names =
    domain === undefined
      ? claimed
      : claimed
          .filter((name) => validName(firstLabel(name)).length > 0)
          .slice(0, 1)
          .map((name) => `${firstLabel(name)}.${domain}`);
  const barred = isSelf ? RESERVED_LABELS : [...RESERVED_LABELS, firstLabel(ownName).toLowerCase()];
  return [...new Set(names.flatMap(validName))].filter(
    (name) =>
      !barred.includes(firstLabel(name)) &&
      !excluded.some(({ pattern }) => pattern.test(name) || pattern.test(firstLabel(name))),
  );
}

export function linesOf({ usable, gap }: Sighting, names: readonly string[]): string[] {
  if (names.length === 0) return [];
  // A link-local address is of no use without its zone, for which the format has no place.
  const addresses = usable
    .map((text) => unwrap(parseAddress(text)))
    .filter((address) => !isLinkScoped(address));
  const lines = addresses.map((address) => `${formatAddress(address)} ${names.join(' ')}`);
  return gap ? [`# ${names[0]} may lack addresses, since its host ${GAPS[gap]}`, ...lines] : lines;
}

export const leftOutLine = (name: string): string =>
  `# ${name} is left out, since more than one host claims it`;

/** For one scan, in which nobody is known to have had a name first. */
export function hostsLines(sightings: readonly Sighting[], rules: NameRules): string[] {
  const named = sightings.map((sighting) => ({
    ...sighting,
    host: { ...sighting.host, names: namesToWrite(sighting, rules) },
  }));
  const contested = new Set(named.flatMap(findConflicts(named)));
  const lines = named.flatMap((sighting) =>
    linesOf(
      sighting,
      sighting.host.names.filter((name) => !contested.has(name)),
    ),
  );
  const mayLackHosts = sightings.some(({ host }) => host.unanswered.includes('group'));
  return [
    ...(mayLackHosts ? ['# Hosts may be missing, since replies to the query to all nodes were lost'] : []),
    ...[...contested].map(leftOutLine),
    ...new Set(lines),
  ];
}
