/** Which firewall this host runs, and the lines that let Node Information through it. */

export type Direction = 'input' | 'output';

/** What the firewalls' own commands print. A member is undefined if its command is missing or has failed. */
export interface FirewallListings {
  /** `nft --json list ruleset` */
  readonly nft: string | undefined;
  /** `ip6tables-save` */
  readonly ip6tables: string | undefined;
}

export interface Firewall {
  readonly name: string;
  readonly lines: readonly string[];
}

interface NftChain {
  readonly family: string;
  readonly table: string;
  readonly name: string;
  readonly hook?: string;
  readonly type?: string;
  readonly policy?: string;
}
type NftObject = { chain?: NftChain; rule?: { family: string; table: string; chain: string } };

const IP6TABLES_RULES: Readonly<Record<Direction, readonly string[]>> = {
  input: ['-s fe80::/10 -p icmpv6 --icmpv6-type 139', '-p icmpv6 --icmpv6-type 140'],
  output: ['-p icmpv6 --icmpv6-type 140'],
};
const NFT_RULES: Readonly<Record<Direction, readonly string[]>> = {
  input: ['ip6 saddr fe80::/10 icmpv6 type 139', 'icmpv6 type 140'],
  output: ['icmpv6 type 140'],
};
const DIRECTIONS = ['input', 'output'] as const;

const ip6tablesLines = (lineOf: (direction: Direction, rule: string) => string): string[] =>
  DIRECTIONS.flatMap((direction) =>
    IP6TABLES_RULES[direction].map((rule) => lineOf(direction, `${rule} -j ACCEPT`)),
  );

const FIREWALLD: Firewall = {
  name: 'firewalld',
  lines: [
    'firewall-cmd --permanent --direct --add-rule ipv6 raw PREROUTING 0 -p ipv6-icmp --icmpv6-type 140 -j CT --notrack',
    'firewall-cmd --reload',
  ],
};
const UFW: Firewall = {
  name: 'ufw',
  lines: [
    ...ip6tablesLines(
      (direction, rule) =>
        `sed -i '/^# End required lines/a -A ufw6-before-${direction} ${rule}' /etc/ufw/before6.rules`,
    ),
    'ufw reload',
  ],
};
const IP6TABLES: Firewall = {
  name: 'ip6tables',
  lines: ip6tablesLines((direction, rule) => `ip6tables -I ${direction.toUpperCase()} ${rule}`),
};

/** The chains that filter IPv6 packets to or from this host, and could drop one. */
function filteringChains(json: string | undefined): NftChain[] {
  const objects = json ? (JSON.parse(json) as { nftables: NftObject[] }).nftables : [];
  const withRules = new Set(objects.map(({ rule }) => rule && `${rule.family} ${rule.table} ${rule.chain}`));
  return objects
    .flatMap(({ chain }) => chain ?? [])
    .filter(({ family, type }) => (family === 'inet' || family === 'ip6') && type === 'filter')
    .filter(({ hook }) => hook === 'input' || hook === 'output')
    .filter(
      ({ family, table, name, policy }) => policy === 'drop' || withRules.has(`${family} ${table} ${name}`),
    );
}

/** These names go into commands that the operator will paste. */
const isPlain = ({ table, name }: NftChain): boolean => /^[\w./-]+$/.test(table + name);

/** Undefined if no firewall shows in the listings. */
export function identifyFirewall({ nft, ip6tables = '' }: FirewallListings): Firewall | undefined {
  const chains = filteringChains(nft);
  if (chains.some(({ table }) => table === 'firewalld') || ip6tables.includes('-j INPUT_ZONES'))
    return FIREWALLD;
  if (/^-A ufw6-before-input /m.test(ip6tables)) return UFW;
  if (/^(:(IN|OUT)PUT DROP|-A (IN|OUT)PUT )/m.test(ip6tables)) return IP6TABLES;
  const lines = chains
    .filter(isPlain)
    .flatMap(({ family, table, name, hook }) =>
      NFT_RULES[hook as Direction].map((rule) => `nft insert rule ${family} ${table} ${name} ${rule} accept`),
    );
  return lines.length > 0 ? { name: 'nftables', lines } : undefined;
}

export function cureWith({ name, lines }: Firewall): string {
  const lasts = name === FIREWALLD.name || name === UFW.name;
  const saving = lasts ? '' : ', and add the same rules to the file that is loaded at boot';
  return [
    `let ICMPv6 types 139 and 140 through the firewall, which is ${name}. Run this as root${saving}:`,
    ...lines,
  ].join('\n');
}
