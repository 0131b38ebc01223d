/** The checks of DNS registration, and of the DHCP client's hook. */
import { readdirSync, statSync } from 'node:fs';
import { abridge } from '../../../../lib/base/text/quote.js';
import type { HostState } from '../../../../lib/host/state.js';
import { SPOOLS } from '../../../../lib/registration/io/lease-spool.js';
import { IPV6_LENGTH, formatAddress } from '../../../../lib/wire/address.js';
import type { Status } from '../../../daemon/status.js';
import { type Diagnosis, SEE_THE_LOG, cureOf, failed, ok, skipped } from './diagnosis.js';
import { tryText } from './system.js';

/** Where the packages and the manual put the hooks. */
const HOOKS = {
  dhcpcd: [
    '/usr/lib/dhcpcd/dhcpcd-hooks/70-nodeinfod',
    '/usr/libexec/dhcpcd-hooks/70-nodeinfod',
    '/etc/dhcpcd.exit-hook',
  ],
  dhclient: ['/etc/dhcp/dhclient-enter-hooks.d/nodeinfod'],
};

export function checkDns({ state, name, lastError, notices = [] }: NonNullable<Status['ddns']>): Diagnosis {
  // A daemon of release 0.2.0 gives only the message.
  if (lastError && (state === 'failing' || state === 'conflict'))
    return failed(lastError.problem ?? lastError.message, lastError.cure ?? SEE_THE_LOG);
  const detail = [`${name}: ${state}`, ...notices].join(' | ');
  return state === 'registered' || state === 'delegated'
    ? ok(detail)
    : skipped(`nothing is registered yet: ${detail}`);
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** What the hook has left before the daemon started, the daemon has read. What came later, it must have been told. */
function hasGotThrough({ dhcpEvents = 0, uptimeSeconds }: Status): boolean {
  const isOlder = (path: string): boolean =>
    (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity) <
    Date.now() - 1000 * (uptimeSeconds - 1);
  return (
    dhcpEvents > 0 || SPOOLS.some((folder) => namesIn(folder).some((name) => isOlder(`${folder}/${name}`)))
  );
}

/** Undefined on a host that has no hook. */
export function checkHook(status: Status, { addresses }: HostState): Diagnosis | undefined {
  const hooked = Object.entries(HOOKS).flatMap(([client, paths]) =>
    paths.some((path) => tryText(path)?.includes('nodeinfo')) ? client : [],
  );
  if (hasGotThrough(status)) return ok("the DHCP client's hook has reached the daemon");
  if (hooked.length === 0) return undefined;
  const running = namesIn('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map((pid) => tryText(`/proc/${pid}/comm`)?.trim());
  const client = hooked.find((name) => running.includes(name));
  const leased = addresses.filter(
    ({ address, prefixLength, validSeconds }) =>
      address.length === IPV6_LENGTH && prefixLength === 8 * IPV6_LENGTH && validSeconds < Infinity,
  );
  if (client === undefined || leased.length === 0)
    return skipped(
      'no event of the hook has reached the daemon, which is right only if neither dhcpcd nor dhclient has a DHCPv6 lease',
    );
  const advice = 'mend what "journalctl -t nodeinfo" reports, if anything, and have the lease renewed';
  return failed(
    `${client} runs and ${abridge(leased.map(({ address }) => formatAddress(address)))} is leased, but its hook has never reached the daemon`,
    client === 'dhcpcd' ? cureOf(advice, 'dhcpcd --renew') : `${advice} by restarting dhclient`,
  );
}
