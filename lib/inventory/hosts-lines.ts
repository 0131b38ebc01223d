/** A scan in hosts(5) format. Any neighbour can claim any name, so none is written without being checked. */
import { isLocalName } from '../host/hosts-file.js';
import { formatAddress, isLinkScoped, parseAddress } from '../wire/address.js';
import { firstLabel, parseName } from '../wire/name.js';
import { unwrap } from '../querier/answer.js';
import { findConflicts } from './conflicts.js';
import type { Sighting } from './scan.js';

function validName(text: string): string[] {
  try {
    const name = parseName(text);
    return isLocalName(name) ? [] : [name];
  } catch {
    return [];
  }
}

/** With a domain, each host gets its first label under that domain, and no other name. */
function namesFor(claimed: readonly string[], domain: string | undefined): string[] {
  if (domain === undefined) return [...new Set(claimed.flatMap(validName))];
  return claimed.slice(0, 1).flatMap((name) => validName(`${firstLabel(name)}.${domain}`));
}

export function hostsLines(sightings: readonly Sighting[], domain: string | undefined): string[] {
  const hosts = sightings.map(({ host, usable }) => ({
    ...host,
    usable,
    names: namesFor(host.names, domain),
  }));
  const conflictsOf = findConflicts(hosts);
  const contested = new Set(hosts.flatMap(conflictsOf));
  const lines = hosts.flatMap(({ names, usable }) => {
    const own = names.filter((name) => !contested.has(name));
    // A link-local address is of no use without its zone, for which the format has no place.
    const addresses = usable
      .map((text) => unwrap(parseAddress(text)))
      .filter((address) => !isLinkScoped(address));
    return own.length === 0 ? [] : addresses.map((address) => `${formatAddress(address)} ${own.join(' ')}`);
  });
  const comments = [...contested].map((name) => `# ${name} is left out, since more than one host claims it`);
  return [...comments, ...new Set(lines)];
}
