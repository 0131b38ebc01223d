// How long the client takes: to look a name up, beside other programs, and to scan links of two sizes.
import { Host, NODEINFO, addBridge, here, twoLinkHost } from '../lab/host.js';
import { spawnSync } from 'node:child_process';
import { startAvahi } from '../lab/name-servers.js';
import { sleep } from '../lab/process.js';
import { needs } from '../lab/tools.js';
import { median } from './table.js';

const ANNOUNCING_MS = 6000;

function timeOf([command, ...args]) {
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(command, args, {
    stdio: ['ignore', 'pipe', 'pipe'],
    maxBuffer: 1 << 26,
  });
  // avahi-resolve ends with 0 even when it has found nothing.
  if (status !== 0 || /^Failed/.test(stderr))
    throw new Error(`${command} ${args.join(' ')} ended with ${status}: ${stderr}`);
  return { ms: performance.now() - start, stdout: String(stdout) };
}

/** avahi's client asks a daemon of its own over D-Bus. A name that it has not asked for before is a cold look-up. */
async function avahiLookUps(host, rounds) {
  if (needs('root', 'avahi-daemon', 'avahi-resolve', 'dbus-daemon').skip) return {};
  await startAvahi(
    host,
    Array.from({ length: rounds }, (_, i) => `2001:db8:1::${100 + i} cold${i}.local\n`).join(''),
  );
  // The other host announces its names in its first seconds, and this daemon must not hear that.
  await sleep(ANNOUNCING_MS);
  here.sh('mkdir -p /run/dbus');
  await here.spawn(['dbus-daemon', '--system', '--nofork', '--print-address']).saw(/unix:/);
  await here.spawn(['avahi-daemon', '--no-chroot']).saw(/Server startup complete/);
  return { 'avahi-resolve, cold': (round) => ['avahi-resolve', '-6', '--name', `cold${round}.local`] };
}

async function measureLookUps(rounds) {
  const host = await twoLinkHost();
  await host.start();
  await host
    .spawn([process.execPath, '-e', "net.createServer((c) => c.end()).listen(7, () => console.log('up'))"])
    .saw(/up/);
  const ours = (line) => () => [...NODEINFO, ...line.split(' ')];
  const commands = {
    'an empty Node': () => [process.execPath, '-e', '0'],
    'nodeinfo name ADDRESS': ours('name fe80::a%e0'),
    'nodeinfo resolve --first': ours('resolve --first alpha'),
    'nodeinfo connect': ours('connect alpha.link 7'),
    ...(!needs('ping').skip && { 'ping -N name ADDRESS': () => 'ping -6 -c1 -N name fe80::a%e0'.split(' ') }),
    ...(await avahiLookUps(host, rounds)),
  };
  const times = Array.from({ length: rounds }, (_, round) =>
    Object.values(commands).map((command) => timeOf(command(round)).ms),
  );
  console.log('\nLook-ups, in ms');
  for (const [column, title] of Object.keys(commands).entries())
    console.log(`${title.padEnd(28)}${median(times.map((row) => row[column])).toFixed(0)}`);
  await Promise.all([host.close(), here.close()]);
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

export async function measureClient({ rounds }) {
  await measureLookUps(3 * rounds);
  console.log('\nscan --all\nhosts   found   seconds');
  for (const size of [200, 2000]) await measureScan(size);
}
