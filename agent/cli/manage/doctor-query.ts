/** The check that sends this host a real query, and finds out where it or its reply was lost. */
import { randomBytes } from 'node:crypto';
import { type HostState, type Link, carriesGroups } from '../../../lib/host/state.js';
import { codeOf } from '../../../lib/base/error.js';
import { RawIpv6Socket } from '../../../lib/linux/raw-ipv6-socket.js';
import { encodeReply } from '../../../lib/wire/ni/message.js';
import { NONCE_LENGTH, Offset } from '../../../lib/wire/ni/protocol.js';
import { FIREWALL_WARNING } from '../../../lib/client/search/direct.js';
import { DEFAULT_POLICY } from '../../../lib/responder/policy.js';
import { scan, withQuerier } from '../../../lib/client/io/client.js';
import { Given, settingsIn } from '../../../lib/client/querier/given.js';
import { askTarget } from '../../../lib/client/search/search.js';
import { formatAddress, parseAddress, splitZone } from '../../../lib/wire/address.js';
import type { Status } from '../../daemon/status.js';
import { cureWith } from './doctor-firewall.js';
import { findFirewall } from './doctor-system.js';
import { type Diagnosis, failed, namesOf, ok, skipped } from './doctor-diagnosis.js';

const MOST_LINKS_ASKED = 16;
const REPLY_MARGIN_MS = 500;
const INTERFACE_ID_LENGTH = 8;
type Expectation = Pick<Status, 'names' | 'policy'>;

/** A firewall is blamed only if one is found. */
export function lostPacket(what: string): Diagnosis {
  const firewall = findFirewall();
  if (firewall) return failed(what, cureWith(firewall));
  return failed(
    `${what}; doctor cannot tell why, since it finds no packet filter that it may read`,
    'as root, follow the packets with: tcpdump -i any icmp6',
  );
}

/** A query to a group comes back in through the link, so it also meets the firewall's rules for that link. */
async function askOurselves(link: Link, state: HostState, { names, policy }: Expectation): Promise<string> {
  const own = state.addresses.filter((entry) => entry.link === link.index && !entry.tentative);
  const addresses = own.map(({ address }) => formatAddress(address));
  const byGroup = policy.multicast !== 'none' && carriesGroups(link) ? names[0] : undefined;
  const qtype = policy.qtypes.find((one) => one !== 'noop') ?? 'noop';
  const settings = settingsIn(
    new Given({ interfaces: [link.name], timeoutMs: policy.maxDelayMs + REPLY_MARGIN_MS }),
  );
  const target = byGroup ?? addresses.find((text) => text.startsWith('fe80'))!;
  let result = 'silent';
  await withQuerier(settings, (outer, querier) =>
    outer.run((scope) =>
      askTarget(scope, querier, { qtype }, querier.routeTo(target), {
        hear(answer) {
          if (!addresses.includes(splitZone(answer.from)[0])) return;
          result = answer.result;
          scope.end();
        },
      }),
    ),
  );
  return result;
}

/**
 * A reply to this host itself leaves through loopback, which firewalls let pass. So one is also sent to a neighbour
 * that does not exist. Like the reply to a group's query, it belongs to no connection that the firewall knows.
 */
function isReplyBlocked(link: Link): boolean {
  const nobody = parseAddress('fe80::');
  nobody.set(randomBytes(INTERFACE_ID_LENGTH), INTERFACE_ID_LENGTH);
  let socket: RawIpv6Socket | undefined;
  try {
    socket = RawIpv6Socket.icmp(1, Offset.data);
    return (
      socket.sendOne(encodeReply({ qtype: 'noop', nonce: randomBytes(NONCE_LENGTH) }), nobody, link.index) ===
      'EPERM'
    );
  } catch (error) {
    if (codeOf(error) === 'NO_PERMISSION') return false;
    throw error;
  } finally {
    socket?.close();
  }
}

/** What a host sends to itself goes through its loopback device. */
const hearsItself = ({ links }: HostState): boolean =>
  links.some(({ loopback, up, ipv6 }) => loopback && up && ipv6);

const DEAF_TO_ITSELF = skipped(
  'cannot tell: lo is down or has no IPv6, so this host does not hear its own replies. ' +
    'Other hosts are not affected; run nodeinfo scan on one of them',
);

/** The daemon's counts before and after a second query tell what became of it. */
async function explainSilence(
  silent: readonly Link[],
  state: HostState,
  readStatus: () => Promise<Status>,
): Promise<Diagnosis> {
  const before = await readStatus();
  await askOurselves(silent[0]!, state, before);
  const after = await readStatus();
  const grown = (outcome: keyof Status['packets']): string | undefined =>
    Object.entries(after.packets[outcome]).find(
      ([reason, count]) => count > before.packets[outcome][reason]!,
    )?.[0];
  const so = `so there was no answer on ${namesOf(silent)}`;
  if (grown('failed')) return lostPacket(`the query arrived, but the reply could not leave, ${so}`);
  if (grown('answered') ?? grown('refused'))
    return lostPacket(`the daemon replied, but the reply was not let back in, ${so}`);
  const reason = grown('dropped') ?? grown('limited');
  if (reason === undefined) return lostPacket(`the query never arrived, ${so}`);
  return failed(
    `the query arrived, and the daemon dropped it (${reason}), ${so}`,
    'change the setting behind that reason',
  );
}

/** For a user who may not read the daemon's status. An answer shows that all is well, but silence shows nothing. */
export async function checkAnswersBlind(links: readonly Link[], state: HostState): Promise<Diagnosis> {
  const asked = hearsItself(state) ? links.slice(0, MOST_LINKS_ASKED) : [];
  const expected = { names: [], policy: DEFAULT_POLICY };
  const results = await Promise.all(asked.map((link) => askOurselves(link, state, expected)));
  const answering = asked.filter((_, index) => results[index] === 'answered');
  if (answering.length > 0) return ok(`this host answers on ${namesOf(answering)}`);
  return skipped('this host gave itself no answer, and doctor cannot tell why without sudo');
}

/** Whether other hosts' replies to a group's query are let in. Only another responder can show that. */
export async function checkAsking(links: readonly Link[]): Promise<Diagnosis> {
  const interfaces = links.slice(0, MOST_LINKS_ASKED).map(({ name }) => name);
  let isHidden = false;
  const onWarning = (message: string): void => {
    isHidden ||= message === FIREWALL_WARNING;
  };
  const others = (
    await scan({ vendorOf: () => null }, settingsIn(new Given({ interfaces, onWarning })))
  ).filter(({ host }) => !host.self);
  if (isHidden)
    return lostPacket(
      'other hosts answer when they are asked directly, but their replies to a group do not arrive',
    );
  return others.length > 0
    ? ok('other hosts answer a scan')
    : skipped('cannot tell, since no other host answers a scan');
}

export async function checkAnswers(
  links: readonly Link[],
  state: HostState,
  readStatus: () => Promise<Status>,
): Promise<Diagnosis> {
  if (links.length === 0)
    return failed(
      'no link is served',
      'bring one up, or widen NODEINFO_INTERFACES and NODEINFO_EXCLUDE_INTERFACES',
    );
  const status = await readStatus();
  const asked = links.slice(0, MOST_LINKS_ASKED);
  const results = hearsItself(state)
    ? await Promise.all(asked.map((link) => askOurselves(link, state, status)))
    : [];
  const where = (result: string): Link[] => asked.filter((_, index) => results[index] === result);

  const silent = where('silent');
  if (silent.length > 0) return explainSilence(silent, state, readStatus);
  if (where('refused').length > 0)
    return failed(
      `a query to this host was refused on ${namesOf(where('refused'))}`,
      'allow link-local in NODEINFO_ALLOW_FROM',
    );
  const blocked = status.policy.multicast === 'none' ? [] : asked.filter(isReplyBlocked);
  if (blocked.length > 0)
    return lostPacket(`queries arrive, but a reply could not leave on ${namesOf(blocked)}`);
  return hearsItself(state) ? ok(`this host answers on ${namesOf(asked)}`) : DEAF_TO_ITSELF;
}
