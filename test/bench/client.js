// How long the client takes to look a name up, beside other programs.
import { NODEINFO, here, twoLinkHost } from '../lab/host.js';
import { spawnSync } from 'node:child_process';
import { startAvahi } from '../lab/name-servers.js';
import { sleep } from '../lab/process.js';
import { needs } from '../lab/tools.js';
import { median } from './table.js';

export function timeOf([command, ...args]) {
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

/** avahi's clients ask a daemon of their own over D-Bus. The other hosts announce their names at first, and it must not hear that. */
export async function startColdAvahi() {
  await sleep(6000);
  here.sh('rm -rf /run/dbus /run/avahi-daemon; mkdir /run/dbus');
  await here.spawn(['dbus-daemon', '--system', '--nofork', '--print-address']).saw(/unix:/);
  await here.spawn(['avahi-daemon', '--no-chroot']).saw(/Server startup complete/);
}

/** A name that it has not asked for before is a cold look-up. */
async function avahiLookUps(host, rounds) {
  if (needs('root', 'avahi-daemon', 'avahi-resolve', 'dbus-daemon').skip) return {};
  await startAvahi(
    host,
    Array.from({ length: rounds }, (_, i) => `2001:db8:1::${100 + i} cold${i}.local\n`).join(''),
  );
  await startColdAvahi();
  return { 'avahi-resolve, cold': (round) => ['avahi-resolve', '-6', '--name', `cold${round}.local`] };
}

export async function measureLookUps(rounds) {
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
