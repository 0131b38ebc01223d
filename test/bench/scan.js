// How long a scan takes: beside other programs on one link, and on links of many hosts.
import { Host, NODEINFO, addBridge, here } from '../lab/host.js';
import { startAvahi } from '../lab/name-servers.js';
import { needs } from '../lab/tools.js';
import { startColdAvahi, timeOf } from './client.js';
import { median, printTable } from './table.js';

const HOSTS = 30;
/** Each program's command. What it has found is read off its output, in which every host's name and addresses carry its number. */
const SCANNERS = [
  ['nodeinfo scan --all', [...NODEINFO, 'scan', '--all', 'lan']],
  ['nodeinfo scan --sweep', [...NODEINFO, 'scan', '--sweep', 'lan']],
  ['nmap -sn', ['nmap', '-sn', '--system-dns', '192.0.2.0/24']],
  ['arp-scan', ['arp-scan', '--interface', 'lan', '--localnet']],
  ['avahi-browse', ['avahi-browse', '--all', '--resolve', '--terminate', '--parsable']],
];

/** Each host runs avahi. Every other one offers a service. */
async function compareScanners(rounds) {
  if (needs('root', 'avahi-daemon', 'dbus-daemon').skip)
    return console.log('\nThe comparison of scanners needs root, avahi and D-Bus.');
  addBridge(undefined, 'lan', ['fe80::ffff/64', '192.0.2.254/24']);
  const hosts = [];
  for (let number = 101; number <= 100 + HOSTS; number++) {
    hosts.push(await Host.create(undefined, `host${number}`));
    hosts.at(-1).plugInto('lan', 'eth0', [`fe80::${number}/64`, `192.0.2.${number}/24`]);
  }
  await Promise.all(
    hosts.map((host, index) =>
      startAvahi(host, '', `[publish]\npublish-workstation=${index % 2 ? 'yes' : 'no'}\n`),
    ),
  );
  await startColdAvahi();
  const rows = SCANNERS.toReversed().flatMap(([title, command]) => {
    if (command[0] !== NODEINFO[0] && needs(command[0]).skip) return [];
    const runs = Array.from({ length: rounds }, () =>
      timeOf(['sh', '-c', 'ip neigh flush dev lan; exec "$@"', 'sh', ...command]),
    );
    const count = (pattern) => String(median(runs.map(({ stdout }) => new Set(stdout.match(pattern)).size)));
    return [
      [
        title,
        count(/192\.0\.2\.1\d\d/g),
        count(/fe80::1\d\d/g),
        count(/host1\d\d/g),
        (median(runs.map(({ ms }) => ms)) / 1000).toFixed(1),
      ],
    ];
  });
  printTable(`A link of ${HOSTS} hosts with no responder`, [
    ['Program', 'IPv4', 'IPv6', 'Names', 'Seconds'],
    ...rows.toReversed(),
  ]);
  await Promise.all([here.close(), ...hosts.map((host) => host.close())]);
  here.sh('ip link del lan');
}

/**
 * The hosts have no responder. Each is an interface of one namespace, which answers only for its own addresses. There
 * are several links, since a bridge has at most 1,023 ports, and the kernel drops a burst that is copied to very many.
 */
async function measureScan(size) {
  const links = Array.from({ length: size / 100 }, (_, i) => `lan${i}`);
  const host = await Host.create();
  for (const link of links) {
    addBridge(undefined, link, ['fe80::ffff/64']);
    host.plugInto(link, link, []);
    const numbers = Array.from({ length: 100 }, (_, i) => i + 1);
    host.ip(
      numbers.flatMap((i) => [
        `link add ${link}m${i} link ${link} up type macvlan`,
        `addr add fe80::${i}/64 dev ${link}m${i} nodad`,
      ]),
    );
  }
  for (const link of links) await host.hasCarrier(`${link}m100`);
  const { ms, stdout } = timeOf([...NODEINFO, 'scan', '--all', '--json', ...links]);
  console.log(
    `${String(size).padEnd(8)}${String(JSON.parse(stdout).length).padEnd(8)}${(ms / 1000).toFixed(1)}`,
  );
  await host.close();
  for (const link of links) here.sh(`ip link del ${link}`);
}

export async function measureScans({ rounds }) {
  await compareScanners(Math.min(rounds, 3));
  console.log('\nscan --all\nhosts   found   seconds');
  for (const size of [200, 2000]) await measureScan(size);
}
