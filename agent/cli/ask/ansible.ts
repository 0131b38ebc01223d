/** A scan as an inventory for Ansible, in its INI format. */
import { addTo } from '../../../lib/base/grouping.js';
import { abridge } from '../../../lib/base/text/quote.js';
import { type ScannedHost, type Sighting, ownNamesOf } from '../../../lib/client/inventory/hosts.js';
import { isLocalName } from '../../../lib/host/hosts-file.js';
import { firstLabel, tryName } from '../../../lib/wire/name.js';
import { print, warn } from '../output.js';

const GROUP = 'nodeinfo';
/** Ansible gives these a meaning of their own, which no neighbour must take over. */
const isReserved = (name: string): boolean => isLocalName(name) || ['all', 'ungrouped', GROUP].includes(name);

/** A host goes by its name, or by its handle where the name is not its alone. Namesakes also make a group. */
export function printInventory(sightings: readonly Sighting[]): void {
  // A host on several links is listed once.
  const hosts = [
    ...new Map(sightings.toReversed().map(({ identity, host }) => [identity, host])).values(),
  ].reverse();
  const byName = new Map<string, ScannedHost[]>();
  for (const host of hosts) addTo(byName, ownNamesOf(host).map(tryName).find(Boolean) ?? '', host);

  const [listed, groups, leftOut] = [
    new Map<string, ScannedHost>(),
    new Map<string, string[]>(),
    [] as string[],
  ];
  for (const [name, namesakes] of byName) {
    for (const host of namesakes.filter(({ self }) => !self)) {
      const isShared = namesakes.length > 1 || host.conflicts.length > 0;
      const alias = isShared || isReserved(name) ? host.handle : name;
      if (!alias || listed.has(alias) || (alias !== name && byName.has(alias))) leftOut.push(host.from);
      else {
        listed.set(alias, host);
        if (isShared) addTo(groups, firstLabel(name).replaceAll('-', '_'), alias);
      }
    }
  }
  print(`[${GROUP}]`);
  for (const [alias, { from }] of listed)
    print(`${alias} ansible_host=${/^[\w.:%-]+$/.test(from) ? from : JSON.stringify(from)}`);
  for (const [group, members] of groups) {
    if (isReserved(group) || listed.has(group) || !/^[a-z_]/.test(group)) continue;
    for (const line of ['', `[${group}]`, ...members]) print(line);
  }
  if (leftOut.length > 0)
    warn(`left out of the inventory: ${abridge(leftOut)}, since it has no name or handle of its own`);
}
