/**
 * What passes between the query service and its callers, who may not open a raw socket: one JSON object a line.
 * A caller gives the members of a question, never a packet. The service makes the packet, with a nonce of its own.
 */
import { badInput } from '../error.js';
import { type Query, encodeQuery } from '../ni/message.js';
import { type Address, IPV6_LENGTH, isLinkGroup, kindOf, parseAddress } from '../wire/address.js';
import { encodeEcho } from '../querier/echo.js';
import { ALL_NODES } from '../querier/target.js';

export const QUERY_SOCKET = '/run/nodeinfo-query.sock';
const LARGEST_NUMBER = 2 ** 31 - 1;

/** The caller's first line. */
export interface Hello {
  /** Its network namespace, as /proc/self/ns/net names it. */
  readonly namespace: string;
}

export interface Request {
  /** Counts the caller's requests, each of which gets one `sent`. */
  readonly serial: number;
  /** Requests with the same id are one query, sent again or to several places. */
  readonly id: number;
  /** A link's index, or 0 for the routing table to choose. */
  readonly link: number;
  readonly to: string;
  readonly source?: string | undefined;
  readonly question: Omit<Query, 'nonce'> | 'echo';
}

export type Notice =
  | { readonly kind: 'ready' }
  /** The service closes the connection after this. */
  | { readonly kind: 'refused'; readonly message: string }
  | { readonly kind: 'sent'; readonly serial: number; readonly error?: string | undefined }
  /** `message` is the reply, in base64. */
  | {
      readonly kind: 'reply';
      readonly id: number;
      readonly link: number;
      readonly from: string;
      readonly message: string;
    };

export interface CheckedRequest extends Pick<Request, 'serial' | 'id' | 'link'> {
  readonly to: Address;
  readonly source: Address | undefined;
  readonly encode: (nonce: Uint8Array) => Uint8Array;
}

function wholeNumber(value: unknown): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= LARGEST_NUMBER)
    return value;
  throw badInput('a request needs a serial, an id and a link, each a whole number');
}

function ipv6Address(value: unknown): Address {
  const address = parseAddress(String(value));
  if (address.length === IPV6_LENGTH) return address;
  throw badInput('a request takes IPv6 addresses only');
}

/** From JSON that could be anything. `encode` throws if the question is bad. */
export function checkRequest(value: unknown): CheckedRequest {
  const { serial, id, link, to: target, source, question } = Object(value) as Record<string, unknown>;
  const to = ipv6Address(target);
  if (kindOf(to) === 'multicast' && !isLinkGroup(to)) throw badInput('a group beyond the link is not asked');
  if (question === 'echo' && target !== ALL_NODES) throw badInput(`an echo goes to ${ALL_NODES} only`);
  const { qtype, subject, scopes, all } = Object(question) as Query;
  return {
    serial: wholeNumber(serial),
    id: wholeNumber(id),
    link: wholeNumber(link),
    to,
    source: source === undefined ? undefined : ipv6Address(source),
    encode: (nonce) =>
      question === 'echo' ? encodeEcho(nonce) : encodeQuery({ qtype, subject, scopes, all, nonce }),
  };
}
