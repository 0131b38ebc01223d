/** Why a question got no answer. */
import { abridge } from '../../../lib/base/text/quote.js';
import { Exit, Failure } from '../output.js';

export const noAnswer = (from: string, advice?: string): Failure =>
  new Failure(
    Exit.noAnswer,
    `no answer from ${from}. Is a responder running there, and do the firewalls pass ICMPv6 types 139 and 140?${advice === undefined ? '' : `\n${advice}`}`,
  );

export const describeRefusal = (sources: readonly string[]): string =>
  `${abridge(sources)} refused to answer. The usual cause is a query from a global source address: ` +
  'ask the link-local address (fe80::…%LINK), or allow this host in NODEINFO_ALLOW_FROM there. ' +
  'NODEINFO_DENY_FROM and NODEINFO_QTYPES also cause refusals';
