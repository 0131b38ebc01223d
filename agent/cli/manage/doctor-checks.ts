/** What commonly goes wrong on a host that should answer. */
import { existsSync } from 'node:fs';
import { codeOf, explanationOf } from '../../../lib/base/error.js';
import { timers } from '../../../lib/base/io/surroundings.js';
import { withScope } from '../../../lib/base/scope.js';
import { DEFAULT_TIMEOUT_MS } from '../../../lib/client/querier/options.js';
import { QUERY_SOCKET } from '../../../lib/client/service/protocol.js';
import { connectToService } from '../../../lib/client/io/service-client.js';
import { type HostState, type Link, carriesGroups } from '../../../lib/host/state.js';
import { isIpv6Off } from '../../../lib/linux/ipv6-switch.js';
import { readHostState, visitMemberships } from '../../../lib/linux/netlink.js';
import { requireRawSockets } from '../../../lib/linux/raw-ipv6-socket.js';
import { groupsOf } from '../../../lib/wire/ni/groups.js';
import { usableLinks } from '../../../lib/host/links.js';
import { HostName } from '../../../lib/responder/io/host-name.js';
import { abridge } from '../../../lib/base/text/quote.js';
import type { Status } from '../../daemon/status.js';
import { type ControlFlags, NotAdmitted, NotRunning } from '../control-client.js';
import { checkAnswers, checkAnswersBlind, checkAsking } from './doctor-query.js';
import { readUnitState } from './doctor-system.js';
import { explainStoppedDaemon, explainStoppedSocket } from './doctor-units.js';
import { SEE_THE_LOG, type Diagnosis, failed, failedBy, namesOf, ok, skipped } from './doctor-diagnosis.js';
import { describeShedding, fetchStatus } from './status.js';

export type Finding = { readonly check: string } & Diagnosis;

function checkIpv6(state: HostState): Diagnosis {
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

function rawSocketProblem(): unknown {
  try {
    requireRawSockets();
    return undefined;
  } catch (error) {
    return error;
  }
}

/** A socket that is switched off is no fault, unless this user has no other way to ask. */
async function checkQuerySocket(isNeeded: boolean): Promise<Diagnosis> {
  if (!existsSync(QUERY_SOCKET)) {
    const { why, cure } = explainStoppedSocket(readUnitState('nodeinfo-query.socket'));
    const detail = `nodeinfo-query.socket ${why}, so users need sudo to ask`;
    return isNeeded ? failed(detail, cure) : skipped(detail);
  }
  try {
    await withScope(timers, undefined, (scope) =>
      connectToService(scope, { timeoutMs: DEFAULT_TIMEOUT_MS, retries: 0 }),
    );
    return ok('users can ask without sudo');
  } catch (error) {
    return failed(
      `${QUERY_SOCKET} does not work: ${explanationOf(error).problem}`,
      explanationOf(error).cure ?? SEE_THE_LOG,
    );
  }
}

function checkCapability(problem: unknown, querySocket: Diagnosis): Diagnosis {
  if (problem === undefined) return ok('this user may open raw sockets');
  const isServed = codeOf(problem) === 'NO_PERMISSION' && querySocket.result === 'ok';
  return isServed ? ok('this user asks through the query service') : failedBy(problem);
}

function checkDaemon({ reloadError, version, pid }: Status): Diagnosis {
  if (reloadError === null) return ok(`nodeinfod ${version}, process ${pid}`);
  return failed(
    `the last reload failed: ${reloadError.replaceAll('\n', ' | ')}`,
    'correct that, and run nodeinfo reload',
  );
}

/** The unit says nothing about a daemon whose socket the user has named. */
function explainNoStatus(error: unknown, { socket }: ControlFlags): Diagnosis {
  if (error instanceof NotAdmitted) return skipped(`cannot tell without sudo: ${error.problem}`);
  const isUnit = error instanceof NotRunning && socket === undefined;
  return (isUnit ? explainStoppedDaemon(readUnitState('nodeinfod.service')) : undefined) ?? failedBy(error);
}

function checkName(status: Status | undefined): Diagnosis {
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
async function checkGroups(
  links: readonly Link[],
  { names, policy, interfaces }: Status,
): Promise<Diagnosis> {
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
function checkSettings({ proxyProblems = [], warnings = [] }: Status): Diagnosis {
  if (proxyProblems.length > 0)
    return failed(proxyProblems.join(' | '), 'correct those lines, which are skipped until then');
  return ok(warnings.join(' | ') || 'nothing to remark');
}

function checkDns({ state, name, lastError }: NonNullable<Status['ddns']>): Diagnosis {
  if (!lastError || (state !== 'failing' && state !== 'conflict')) return ok(`${name}: ${state}`);
  // A daemon of release 0.2.0 gives only the message.
  return failed(lastError.problem ?? lastError.message, lastError.cure ?? SEE_THE_LOG);
}

export async function examine(flags: ControlFlags): Promise<Finding[]> {
  const state = await readHostState();
  const problem = rawSocketProblem();
  const querySocket = await checkQuerySocket(codeOf(problem) === 'NO_PERMISSION');
  const capability = checkCapability(problem, querySocket);
  const [status, daemon] = await fetchStatus(flags).then(
    (answer) => [answer, checkDaemon(answer)] as const,
    (error: unknown) => [undefined, explainNoStatus(error, flags)] as const,
  );
  const links = status ? servedLinks(state, status) : [];
  const needsDaemon = skipped("needs the daemon's status");
  const checkQuery = async (): Promise<Diagnosis> => {
    if (!status && daemon.result === 'failed') return needsDaemon;
    if (capability.result !== 'ok') return skipped('needs the capability');
    return status
      ? checkAnswers(links, state, () => fetchStatus(flags))
      : checkAnswersBlind(usableLinks(state), state);
  };
  const canAsk = capability.result === 'ok' && usableLinks(state).length > 0;
  const query = await checkQuery().catch(failedBy);
  // Only now, since the query's check goes by the daemon's counts.
  const asking = canAsk
    ? checkAsking(usableLinks(state)).catch(failedBy)
    : skipped('needs the capability, and a link');
  const diagnoses = {
    ipv6: checkIpv6(state),
    capability,
    daemon,
    name: checkName(status),
    groups: status ? await checkGroups(links.filter(carriesGroups), status) : needsDaemon,
    query,
    settings: status ? checkSettings(status) : needsDaemon,
    users: querySocket,
    asking: await asking,
    ...(status?.shedding?.active && {
      flood: failed(
        describeShedding(status),
        'new neighbours may go unanswered; find the sender with: tcpdump -e icmp6',
      ),
    }),
    ...(status?.ddns && { dns: checkDns(status.ddns) }),
  };
  return Object.entries(diagnoses).map(([check, diagnosis]) => ({ check, ...diagnosis }));
}
