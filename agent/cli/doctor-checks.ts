/** What commonly goes wrong on a host that should answer. */
import { type HostState, type Link, carriesGroups } from '../../lib/host/state.js';
import { isIpv6Off } from '../../lib/linux/ipv6-switch.js';
import { readHostState, visitMemberships } from '../../lib/linux/netlink.js';
import { requireRawSockets } from '../../lib/linux/raw-ipv6-socket.js';
import { groupsOf } from '../../lib/ni/groups.js';
import { usableLinks } from '../../lib/querier/target.js';
import { HostName } from '../../lib/runtime/responder/host-name.js';
import { abridge } from '../../lib/text/quote.js';
import type { Status } from '../daemon/status.js';
import type { ControlFlags } from './control-client.js';
import { checkAnswers } from './doctor-query.js';
import { type Verdict, failed, failedBy, namesOf, ok, skipped } from './doctor-verdict.js';
import { describeShedding, fetchStatus } from './status.js';

export type Finding = { readonly check: string } & Verdict;

function checkIpv6(state: HostState): Verdict {
  const links = usableLinks(state);
  if (links.length > 0) return ok(`on ${namesOf(links)}`);
  const switchedOff = isIpv6Off(state) || state.links.some((link) => link.up && !link.ipv6);
  return switchedOff
    ? failed(
        'IPv6 is switched off',
        'sysctl -w net.ipv6.conf.all.disable_ipv6=0; the MTU must be 1280 or more',
      )
    : failed('no interface is up with a link-local address', 'ip link set NAME up; then see ip -6 address');
}

function checkCapability(): Verdict {
  try {
    requireRawSockets();
    return ok('this user may open raw sockets');
  } catch (error) {
    return failedBy(error);
  }
}

function checkName(status: Status | undefined): Verdict {
  const own = new HostName().read(undefined);
  const names = status?.names ?? own.names;
  if (names.length > 0) return ok(abridge(names));
  return failed(
    own.problem ?? 'the host has no name',
    'hostnamectl set-hostname NAME, or set NODEINFO_NAMES',
  );
}

function servedLinks(state: HostState, { interfaces }: Status): Link[] {
  const served = new Set(interfaces.filter((link) => link.served).map(({ index }) => index));
  return usableLinks(state).filter(({ index }) => served.has(index));
}

/** Asks the kernel, since the daemon could be wrong about what it holds. */
async function checkGroups(links: readonly Link[], { names, policy, interfaces }: Status): Promise<Verdict> {
  if (policy.multicast === 'none') return skipped('NODEINFO_MULTICAST is none');
  if (names.length === 0 || links.length === 0) return skipped('there is no name, or no link to join on');
  const joined = new Set<string>();
  await visitMemberships(({ link, group }) => joined.add(`${link} ${group.join()}`));
  const groups = names.flatMap(groupsOf);
  const lacking = links.filter(({ index }) =>
    groups.some((group) => !joined.has(`${index} ${group.join()}`)),
  );
  if (lacking.length === 0) return ok(`joined on ${namesOf(links)}`);
  const reason = interfaces.find(({ index }) => index === lacking[0]!.index)?.reason;
  return failed(
    `missing from the kernel's list on ${namesOf(lacking)}`,
    reason ?? 'restart the daemon, in the same network namespace as this command',
  );
}

/** A daemon of release 0.1.0 has neither member in its status. */
function checkSettings({ proxyProblems = [], warnings = [] }: Status): Verdict {
  if (proxyProblems.length > 0)
    return failed(proxyProblems.join(' | '), 'correct those lines, which are skipped until then');
  return ok(warnings.join(' | ') || 'nothing to remark');
}

function checkDns({ state, name, lastError }: NonNullable<Status['ddns']>): Verdict {
  return state === 'failing' || state === 'conflict' ? failedBy(lastError?.message) : ok(`${name}: ${state}`);
}

export async function examine(flags: ControlFlags): Promise<Finding[]> {
  const state = await readHostState();
  const capability = checkCapability();
  let status: Status | undefined;
  let daemon: Verdict;
  try {
    status = await fetchStatus(flags);
    daemon =
      status.reloadError === null
        ? ok(`nodeinfod ${status.version}, process ${status.pid}`)
        : failed(
            `the last reload failed: ${status.reloadError.replaceAll('\n', ' | ')}`,
            'correct that, and run nodeinfo reload',
          );
  } catch (error) {
    daemon = failedBy(error);
  }
  const links = status ? servedLinks(state, status) : [];
  const needsDaemon = skipped("needs the daemon's status");
  const verdicts = {
    ipv6: checkIpv6(state),
    capability,
    daemon,
    name: checkName(status),
    groups: status ? await checkGroups(links.filter(carriesGroups), status) : needsDaemon,
    query: !status
      ? needsDaemon
      : capability.result === 'ok'
        ? await checkAnswers(links, state, () => fetchStatus(flags)).catch(failedBy)
        : skipped('needs the capability'),
    settings: status ? checkSettings(status) : needsDaemon,
    ...(status?.shedding?.active && {
      flood: failed(
        describeShedding(status),
        'new neighbours may go unanswered; find the sender with: tcpdump -e icmp6',
      ),
    }),
    ...(status?.ddns && { dns: checkDns(status.ddns) }),
  };
  return Object.entries(verdicts).map(([check, verdict]) => ({ check, ...verdict }));
}
