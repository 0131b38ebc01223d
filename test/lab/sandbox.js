// Importing this runs the script again in namespaces of its own, with a private /run and host name.
// It sees no real network, and whatever it starts ends with it.
import { execSync, spawnSync } from 'node:child_process';
import { openSync } from 'node:fs';
import { PATH, UNSHARE, canUnshare, needs } from './tools.js';

if (!process.env.LAB_SANDBOX) {
  const obstacle = canUnshare()
    ? needs('ip', 'sysctl', 'nsenter').skip
    : 'needs root, or unprivileged user namespaces';
  if (obstacle) {
    console.log(
      process.env.TAP ? `TAP version 14\n1..0 # SKIP ${obstacle}` : `This ${obstacle} (see the README).`,
    );
    process.exit(process.env.TAP ? 0 : 1);
  }
  const env = { ...process.env, PATH, LAB_SANDBOX: process.getuid() === 0 ? 'root' : 'user' };
  // tap adds its variables to the environment of whatever it spawns, so they are taken out one step later.
  const unwanted = ['NODE_OPTIONS', ...Object.keys(env).filter((name) => /^(NODEINFO_|_TAPJS)/.test(name))];
  // The shell is process 1, and reaps orphans.
  const command = [
    'env',
    ...unwanted.flatMap((name) => ['-u', name]),
    'sh',
    '-c',
    'trap exit INT TERM; "$@" & wait $!',
    'sh',
    process.execPath,
    ...process.argv.slice(1),
  ];
  const doors = process.env.LAB_WORK ? ['net', 'mnt'].map((kind) => openSync(`/proc/self/ns/${kind}`)) : [];
  process.exit(
    spawnSync('unshare', [...UNSHARE, ...command], { env, stdio: [0, 1, 2, ...doors] }).status ?? 1,
  );
}

/** For the installation tests alone: runs a download on the real network, with a copy of the real mounts. */
export const OUTSIDE = ['nsenter', '--net=/proc/1/fd/3', '--mount=/proc/1/fd/4', 'unshare', '--mount-proc'];

/** Addresses are usable at once, and there are none but those that a test adds. */
export const PREPARE_HOST = `
  mount -t tmpfs -o mode=755 tmpfs /run
  ip link set lo up
  sysctl -qw net.ipv6.conf.default.accept_dad=0 net.ipv6.conf.default.addr_gen_mode=1`;

execSync(PREPARE_HOST);
