/** Which records this host should have in DNS. */
import { type Duties, dutiesOf } from '../dhcp/client-fqdn.js';
import type { HeldLease } from '../dhcp/lease-book.js';
import type { HostAddress } from '../host/state.js';
import { IPV4_LENGTH, formatAddress, kindOf } from '../wire/address.js';
import { isQualified, parseName, qualify } from '../wire/name.js';

export const MOST_PUBLISHED = 64;
/** RFC 4704 section 5.4: a record goes before its address does. Short lifetimes get a tenth instead. */
const EXPIRY_MARGIN_SECONDS = 30;
const SMALLEST_MARGIN_SECONDS = 2;
const HOST_PREFIX = 128;

export interface Selection {
  readonly uniqueLocal: boolean;
  readonly ipv4: boolean;
  readonly ptr: boolean;
  /** Who updates when no option 39 says. */
  readonly updater: 'client' | 'server';
}

export interface Candidate extends HostAddress {
  /** The longest lifetime that it has been seen with. */
  readonly lifetime: number;
  readonly expiresAt: number;
}

export interface Circumstances {
  readonly ownName: string | undefined;
  readonly candidates: readonly Candidate[];
  readonly leases: readonly HeldLease[];
  /** On the clock of `expiresAt`. */
  readonly now: number;
}

export interface DesiredRecords {
  readonly name: string | undefined;
  /** The name, if the DHCP server gave it. */
  readonly negotiated: string | undefined;
  /** The DHCP client's DUID, if its hook has told it. */
  readonly duid: string | undefined;
  readonly duties: Duties;
  readonly addresses: readonly string[];
  readonly pointers: readonly string[];
  /** The addresses whose records the DHCP server writes, as far as `duties` gives them to it. */
  readonly leased: readonly string[];
  /** Whether A records are ours to keep. */
  readonly ipv4: boolean;
}

export interface Plan {
  readonly wish: DesiredRecords;
  readonly lifetimes: readonly number[];
  /** How many addresses are past the limit. */
  readonly leftOut: number;
  /** When the passing of time alone changes the wish. */
  readonly changesAt: number;
}

function negotiatedName(lease: HeldLease | undefined, ownName = ''): string | undefined {
  try {
    const domain = isQualified(ownName) ? ownName.slice(ownName.indexOf('.') + 1) : undefined;
    return qualify(parseName(lease?.fqdn?.name ?? ''), domain);
  } catch {
    return undefined; // The server gave no name, or one that no host may have.
  }
}

function isSelected({ address, deprecated }: Candidate, { uniqueLocal, ipv4 }: Selection): boolean {
  const kind = kindOf(address);
  if (address.length === IPV4_LENGTH) return ipv4 && kind === 'global' && !deprecated;
  return !deprecated && (kind === 'global' || (uniqueLocal && kind === 'unique-local'));
}

export function makePlan({ ownName, candidates, leases, now }: Circumstances, selection: Selection): Plan {
  const current = leases.filter(({ released, expiresAt }) => !released && expiresAt > now);
  const ruling = current.findLast(({ fqdn }) => fqdn);
  const duties = ruling?.fqdn ? dutiesOf(ruling.fqdn) : { aaaa: selection.updater, ptr: selection.updater };
  const negotiated = negotiatedName(ruling, ownName);

  const usable = new Map<string, Candidate & { leavesAt: number }>();
  for (const candidate of candidates.filter((entry) => isSelected(entry, selection))) {
    const text = formatAddress(candidate.address);
    const lease = leases.find(({ address }) => address === text);
    const margin = Math.max(
      SMALLEST_MARGIN_SECONDS,
      Math.min(EXPIRY_MARGIN_SECONDS, candidate.lifetime / 10),
    );
    const leavesAt = Math.min(candidate.expiresAt, lease?.expiresAt ?? Infinity) - margin;
    if (!lease?.released && leavesAt > now) usable.set(text, { ...candidate, leavesAt });
  }
  // With no hook to name them, leases are known by their looks: a lone address with a lifetime.
  const lookLeased = [...usable].filter(
    ([, entry]) => entry.prefixLength === HOST_PREFIX && entry.lifetime < Infinity,
  );
  const leased = ruling ? current.map(({ address }) => address) : lookLeased.map(([text]) => text);
  const ours = [...usable.keys()].filter((text) => duties.aaaa === 'client' || !text.includes(':')).sort();
  const addresses = ours.slice(0, MOST_PUBLISHED);
  const pointers = addresses.filter(
    (text) => selection.ptr && (duties.ptr === 'client' || !leased.includes(text)),
  );

  const duid = (ruling ?? current.at(-1))?.duid ?? undefined;
  return {
    wish: {
      name: negotiated ?? ownName,
      negotiated,
      duid,
      duties,
      addresses,
      pointers,
      leased,
      ipv4: selection.ipv4,
    },
    lifetimes: addresses.map((text) => usable.get(text)!.lifetime),
    leftOut: ours.length - addresses.length,
    changesAt: Math.min(
      ...addresses.map((text) => usable.get(text)!.leavesAt),
      ...current.map(({ expiresAt }) => expiresAt),
    ),
  };
}
