/** The commands that let nodeinfo's packets through this host's firewalls. Each can be run twice. */
import { type Role, cureOf, shellWord } from './diagnosis.js';

type Direction = 'input' | 'output';

/** What the firewalls' own commands and files say. A member is undefined if it is missing or may not be read. */
export interface FirewallListings {
  /** `nft --json list ruleset` */
  readonly nft?: string | undefined;
  /** `ip6tables-save` */
  readonly ip6tables?: string | undefined;
  /** /etc/default/ufw, if ufw is active. */
  readonly ufw?: string | undefined;
  /** `firewall-cmd --info-zone`, for the zone of each link. */
  readonly zones?: readonly string[] | undefined;
}

interface Rule {
  readonly role: Role;
  readonly direction: Direction;
  readonly name: string;
  readonly nft: string;
  /** Undefined for IPv4. */
  readonly ip6tables?: string;
}

const LINK_LOCAL = 'fe80::/10';
const NAME_GROUPS = 'ff02::2:0:0/96';

function icmp(
  role: Role,
  direction: Direction,
  name: string,
  type: number,
  from?: string,
  to?: string,
): Rule {
  const joined = (...words: (string | undefined)[]): string => words.filter(Boolean).join(' ');
  return {
    role,
    direction,
    name,
    nft: joined(from && `ip6 saddr ${from}`, to && `ip6 daddr ${to}`, `icmpv6 type ${type}`),
    ip6tables: joined(from && `-s ${from}`, to && `-d ${to}`, `-p icmpv6 --icmpv6-type ${type}`),
  };
}

const RULES: readonly Rule[] = [
  icmp('answering', 'input', 'queries', 139, LINK_LOCAL),
  icmp('answering', 'input', 'pings', 128, LINK_LOCAL, NAME_GROUPS),
  icmp('answering', 'output', 'replies', 140, undefined, LINK_LOCAL),
  icmp('answering', 'output', 'ping-replies', 129, undefined, LINK_LOCAL),
  icmp('asking', 'output', 'queries', 139, LINK_LOCAL),
  icmp('asking', 'output', 'pings', 128, LINK_LOCAL),
  icmp('asking', 'input', 'replies', 140, LINK_LOCAL),
  icmp('asking', 'input', 'ping-replies', 129, LINK_LOCAL),
  {
    role: 'asking',
    direction: 'input',
    name: 'mdns6',
    nft: 'ip6 daddr ff02::fb udp dport 5353',
    ip6tables: '-d ff02::fb -p udp --dport 5353',
  },
  { role: 'asking', direction: 'input', name: 'mdns4', nft: 'ip daddr 224.0.0.251 udp dport 5353' },
];

const NOTRACK_FILE = '/etc/firewalld/nodeinfo.nft';
const DROP_IN = '/etc/systemd/system/firewalld.service.d/nodeinfo.conf';
/** firewalld drops invalid packets before any rule of a zone or a policy, and has no way of its own to exempt some. */
const NOTRACK = [
  `echo 'table ip6 nodeinfo; delete table ip6 nodeinfo; table ip6 nodeinfo { chain replies { type filter hook prerouting priority raw; ip6 saddr ${LINK_LOCAL} icmpv6 type { 129, 140 } notrack; }; }' >${NOTRACK_FILE}`,
  `printf '[Service]\\nExecStartPost=-nft -f ${NOTRACK_FILE}\\n' | install -Dm644 /dev/stdin ${DROP_IN}`,
  `nft -f ${NOTRACK_FILE}`,
  'systemctl daemon-reload',
];

/** A rich rule cannot name the types 139 and 140. A reload would cost the rules that are not permanent. */
function firewalldLines(zones: readonly string[], roles: readonly Role[]): string[] {
  const lines = zones.flatMap((info) => {
    const passesIcmp =
      /^ *target: (default|ACCEPT)$/m.test(info) && !/^ *icmp-block(-inversion: yes|s: \w)/m.test(info);
    const options = [
      ...(passesIcmp
        ? []
        : [
            `--add-rich-rule='rule priority=-1 family=ipv6 source address=${LINK_LOCAL} protocol value=ipv6-icmp accept'`,
          ]),
      ...(roles.includes('asking') ? ['--add-service=mdns'] : []),
    ];
    return options.flatMap((option) =>
      ['', ' --permanent'].map(
        (when) => `firewall-cmd${when} --zone=${shellWord(info.split(/\s/, 1)[0]!)} ${option}`,
      ),
    );
  });
  return roles.includes('asking') && zones.length > 0 ? [...lines, ...NOTRACK] : lines;
}

/** ufw's own rules let pings and mDNS through. With IPV6=no, it drops all of IPv6. */
function ufwLines(defaults: string, rules: readonly Rule[]): string[] {
  const FILE = '/etc/ufw/before6.rules';
  const lines = rules
    .filter(({ name }) => name === 'queries' || name === 'replies')
    .map(({ direction, ip6tables }) => `-A ufw6-before-${direction} ${ip6tables} -j ACCEPT`);
  return [
    ...(/^IPV6=["']?yes/im.test(defaults) ? [] : ["sed -i 's/^IPV6=.*/IPV6=yes/' /etc/default/ufw"]),
    ...lines.map(
      (line) =>
        `rule='${line}'; grep -qxe "$rule" ${FILE} || sed -i "/^# End required lines/a $rule" ${FILE}`,
    ),
    'ufw reload',
  ];
}

const ip6tablesLines = (rules: readonly Rule[]): string[] =>
  rules.flatMap(({ direction, ip6tables }) => {
    const rule = `${direction.toUpperCase()} ${ip6tables} -m comment --comment nodeinfo -j ACCEPT`;
    return ip6tables === undefined ? [] : `ip6tables -C ${rule} 2>/dev/null || ip6tables -I ${rule}`;
  });

interface NftChain {
  readonly family: string;
  readonly table: string;
  readonly name: string;
  readonly hook?: string;
  readonly type?: string;
  readonly policy?: string;
}
type NftObject = { chain?: NftChain; rule?: { family: string; table: string; chain: string } };

/** The chains that filter IPv6 packets to or from this host, and could drop one. */
function filteringChains(json: string | undefined): NftChain[] {
  const objects = json ? (JSON.parse(json) as { nftables: NftObject[] }).nftables : [];
  const withRules = new Set(objects.map(({ rule }) => rule && `${rule.family} ${rule.table} ${rule.chain}`));
  return objects
    .flatMap(({ chain }) => chain ?? [])
    .filter(({ family, type }) => (family === 'inet' || family === 'ip6') && type === 'filter')
    .filter(
      ({ family, table, name, policy }) => policy === 'drop' || withRules.has(`${family} ${table} ${name}`),
    )
    .filter(({ table, name }) => /^[\w./-]+$/.test(table + name));
}

const nftLines = (chains: readonly NftChain[], rules: readonly Rule[]): string[] =>
  chains.flatMap(({ family, table, name: chain, hook }) =>
    rules
      .filter(
        ({ direction, ip6tables }) => direction === hook && (family === 'inet' || ip6tables !== undefined),
      )
      .map(({ name, nft }) => {
        const [place, mark] = [`${family} ${table} ${chain}`, `nodeinfo-${name}`];
        return `nft list chain ${place} | grep -qw ${mark} || nft insert rule ${place} ${nft} accept comment ${mark}`;
      }),
  );

/** A packet must pass every firewall of the host. Undefined if none shows that could be to blame. */
export function firewallCure(
  { nft, ip6tables, ufw, zones = [] }: FirewallListings,
  roles: readonly Role[],
): string | undefined {
  const rules = RULES.filter(({ role }) => roles.includes(role));
  const isOfIp6tables = ({ family, name }: NftChain): boolean =>
    ip6tables !== undefined && family === 'ip6' && /^(IN|OUT)PUT$/.test(name);
  const chains = filteringChains(nft).filter((chain) => chain.table !== 'firewalld' && !isOfIp6tables(chain));
  const filters = ({ direction }: Rule): boolean =>
    new RegExp(`^(:${direction} DROP|-A ${direction} )`, 'im').test(ip6tables ?? '');
  const found = Object.entries({
    firewalld: firewalldLines(zones, roles),
    ufw: ufw === undefined ? [] : ufwLines(ufw, rules),
    ip6tables: ufw === undefined ? ip6tablesLines(rules.filter(filters)) : [],
    nftables: nftLines(chains, rules),
  }).filter(([, lines]) => lines.length > 0);
  if (found.length === 0) return undefined;
  const names = found.map(([name]) => name);
  const saving = names.some((name) => name.endsWith('tables'))
    ? ', and add the same rules to the file that is loaded at boot'
    : '';
  return cureOf(
    `let the packets for ${roles.join(' and ')} through the firewall, which is ${names.join(' and ')}${saving}`,
    ...found.flatMap(([, lines]) => lines),
  );
}
