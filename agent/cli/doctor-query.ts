/** The check that sends this host a real query, and finds out where it or its reply was lost. */
import { randomBytes } from 'node:crypto';
import { type HostState, type Link, carriesGroups } from '../../lib/host/state.js';
import { RawIpv6Socket } from '../../lib/linux/raw-ipv6-socket.js';
import { encodeReply } from '../../lib/ni/message.js';
import { NONCE_LENGTH, Offset } from '../../lib/ni/protocol.js';
import { withQuerier } from '../../lib/runtime/querier/querier.js';
import { formatAddress, parseAddress, splitZone } from '../../lib/wire/address.js';
import type { Status } from '../daemon/status.js';
import { type Verdict, failed, namesOf, ok } from './doctor-verdict.js';

const MOST_LINKS_ASKED = 16;
const REPLY_MARGIN_MS = 500;
const INTERFACE_ID_LENGTH = 8;
const BEFORE_INVALID = 'before any rule that drops packets in the state invalid';
const OUTPUT_CURE = `let ICMPv6 type 140 out through the firewall, ${BEFORE_INVALID}`;

/** A query to a group comes back in through the link, so it also meets the firewall's rules for that link. */
async function askOurselves(link: Link, state: HostState, { names, policy }: Status): Promise<string> {
  const own = state.addresses.filter((entry) => entry.link === link.index && !entry.tentative);
  const addresses = own.map(({ address }) => formatAddress(address));
  const byGroup = policy.multicast !== 'none' && carriesGroups(link) ? names[0] : undefined;
  const options = {
    qtype: policy.qtypes.find((qtype) => qtype !== 'noop') ?? ('noop' as const),
    interfaces: [link.name],
    timeoutMs: policy.maxDelayMs + REPLY_MARGIN_MS,
  };
  const target = byGroup ?? addresses.find((text) => text.startsWith('fe80'))!;
  return withQuerier(options, async (querier) => {
    for await (const answer of querier.ask(target, options)) {
      if (addresses.includes(splitZone(answer.from)[0])) return answer.result;
    }
    return 'silent';
  });
}

/**
 * A reply to this host itself leaves through loopback, which firewalls let pass. So one is also sent to a neighbour
 * that does not exist. Like the reply to a group's query, it belongs to no connection that the firewall knows.
 */
function isReplyBlocked(link: Link): boolean {
  const nobody = parseAddress('fe80::');
  nobody.set(randomBytes(INTERFACE_ID_LENGTH), INTERFACE_ID_LENGTH);
  const socket = RawIpv6Socket.icmp(1, Offset.data);
  try {
    return (
      socket.sendOne(encodeReply({ qtype: 'noop', nonce: randomBytes(NONCE_LENGTH) }), nobody, link.index) ===
      'EPERM'
    );
  } finally {
    socket.close();
  }
}

/** The daemon's counts before and after a second query tell what became of it. */
async function explainSilence(
  link: Link,
  state: HostState,
  readStatus: () => Promise<Status>,
): Promise<[why: string, cure: string]> {
  const before = await readStatus();
  await askOurselves(link, state, before);
  const after = await readStatus();
  const grown = (outcome: keyof Status['packets']): string | undefined =>
    Object.entries(after.packets[outcome]).find(
      ([reason, count]) => count > before.packets[outcome][reason]!,
    )?.[0];
  if (grown('failed')) return ['the query arrived, but the reply could not leave', OUTPUT_CURE];
  if (grown('answered') ?? grown('refused'))
    return [
      'the daemon replied, but the reply was not let back in',
      `let ICMPv6 type 140 in through the firewall, ${BEFORE_INVALID}`,
    ];
  const reason = grown('dropped') ?? grown('limited');
  if (reason)
    return [
      `the query arrived, and the daemon dropped it (${reason})`,
      'change the setting behind that reason',
    ];
  return ['the query never arrived', 'let ICMPv6 types 139 and 140 through the firewall'];
}

export async function checkAnswers(
  links: readonly Link[],
  state: HostState,
  readStatus: () => Promise<Status>,
): Promise<Verdict> {
  if (links.length === 0)
    return failed(
      'no link is served',
      'bring one up, or widen NODEINFO_INTERFACES and NODEINFO_EXCLUDE_INTERFACES',
    );
  const status = await readStatus();
  const asked = links.slice(0, MOST_LINKS_ASKED);
  const results = await Promise.all(asked.map((link) => askOurselves(link, state, status)));
  const where = (result: string): Link[] => asked.filter((_, index) => results[index] === result);

  const silent = where('silent');
  if (silent.length > 0) {
    const [why, cure] = await explainSilence(silent[0]!, state, readStatus);
    return failed(`${why}, so there was no answer on ${namesOf(silent)}`, cure);
  }
  if (where('refused').length > 0)
    return failed(
      `a query to this host was refused on ${namesOf(where('refused'))}`,
      'allow link-local in NODEINFO_ALLOW_FROM',
    );
  const blocked = status.policy.multicast === 'none' ? [] : asked.filter(isReplyBlocked);
  if (blocked.length > 0)
    return failed(`queries arrive, but a reply could not leave on ${namesOf(blocked)}`, OUTPUT_CURE);
  return ok(`this host answers on ${namesOf(asked)}`);
}
