import { mkdirSync } from 'node:fs';
import t from 'tap';
import { OWN_STATE } from '../../../fixtures/paper-network.js';
import { files } from '../../../fixtures/stand-ins/files.js';
import { kernel } from '../../../fixtures/stand-ins/kernel.js';
import { hostNamed } from '../../../fixtures/stand-ins/neighbours.js';
import { keepSnapshots, substitute } from '../../../fixtures/stand-ins/substitute.js';
import { check, nodeinfo } from '../../../fixtures/stand-ins/terminal.js';

keepSnapshots(t);
let [steps, pauses] = [[], []];
substitute({
  'node:timers/promises': {
    async setTimeout(ms) {
      pauses.push(ms);
      if (steps.length === 0) throw new Error('end');
      steps.shift()();
    },
  },
});

/** One of the `changes` is made in each pause. */
async function watch(words, ...changes) {
  [steps, pauses] = [changes, []];
  const { both } = await nodeinfo(`watch ${words}`);
  return both.replace(/^\d{4}\S+ /gm, '').replace('nodeinfo: end\n', '');
}
const NAS = hostNamed('nas', 11);
const same = () => {};
const hosts =
  (...nodes) =>
  () =>
    (kernel.nodes = nodes);
const withCarrier = (carrier) => () =>
  (kernel.state = { ...OWN_STATE, links: OWN_STATE.links.map((link) => ({ ...link, carrier })) });
const FILE = '/etc/hosts.d/lan';
const KEEPING = `e0 --hosts-file ${FILE} --domain lan`;

t.beforeEach((t) => {
  files.reset();
  mkdirSync(files.real('/etc/hosts.d'), { recursive: true });
  kernel.reset({ nodes: [NAS] });
  t.context.handlers = t.capture(process, 'once');
});

t.test('a host has left only after the given number of misses', async (t) => {
  t.match(await watch('--misses 2 --interval 1', hosts()), /^arrived nas .*\n$/);
  t.same(pauses, [1000, 1000]);
  kernel.nodes = [NAS];
  t.match(await watch('--misses 2 --interval 1d', hosts(), same), /^arrived nas .*\nleft +nas \S+\n$/);
  kernel.nodes = [NAS];
  t.match(JSON.parse(await watch('--json')), { event: 'arrived', host: { names: ['nas'] } });
  t.same(pauses, [30_000]);
  t.same(t.context.handlers(), []);
});

t.test('a link with no carrier is waited for, and its hosts have not left', async (t) => {
  const steps = [withCarrier(false), same, withCarrier(true), withCarrier(false)];
  t.matchSnapshot(await watch('-i e0 --misses 1', ...steps));
  t.same(pauses, [30_000, 2000, 2000, 30_000, 2000]);
  t.matchSnapshot(await watch(''));
  withCarrier(true)();
  t.match(await watch('e1 e9'), /^nodeinfo: waiting for a link: .*e9.*\n$/);
  const pulled = () => (kernel.nodes = [() => withCarrier(false)() && []]);
  t.notMatch(await watch('e0 --misses 1', pulled), /left/, 'nor if the cable is pulled during a scan');
});

t.test('a mistake ends it at once, and later trouble does not', async (t) => {
  files.write(FILE, '127.0.0.1 localhost\n');
  for (const words of [
    '--interval 0',
    '--interval 86401',
    '--misses 0',
    '--domain lan',
    `--hosts-file ${FILE}`,
    KEEPING,
    '--hosts-file /etc --domain lan',
    '--hosts-file /nowhere/lan --domain lan',
    '--source 2001:db8::99',
  ])
    await check(t, `watch ${words}`, { status: 2, stderr: /^(?!nodeinfo: end)/ });
  t.equal(files.read(FILE), '127.0.0.1 localhost\n');

  files.write(FILE, '\n');
  const full = () =>
    Object.assign(files.faults, { writeFile: 'ENOSPC' }) && hosts(NAS, hostNamed('pi', 12))();
  t.equal((await watch(KEEPING, full, same)).match(/cannot write .* \(ENOSPC\)/g).length, 1);
  t.equal(pauses.length, 3);
  t.match(await watch(KEEPING, same), /the disk is full/, 'nor does a disk that is full from the start');
  t.equal(pauses.length, 2);
  await watch('', () => (kernel.faults.netlink = 'a bug'), same);
  t.equal(pauses.length, 1);
});

t.test('the hosts file is written when it changes, and a name stays with its holder', async (t) => {
  await watch(KEEPING);
  t.match(files.read(FILE), /^192\.0\.2\.11\s+nas\.lan$/m);
  t.equal(files.mode(FILE), 0o644);
  files.faults.writeFile = 'ENOSPC';
  t.notMatch(await watch(KEEPING), /ENOSPC/);
  files.faults = {};
  kernel.nodes.unshift(hostNamed('nas', 10));
  files.write(FILE, files.read(FILE).replaceAll('\n', '\r'));
  t.matchSnapshot(await watch(KEEPING, same));
  t.notMatch(files.read(FILE), /^192\.0\.2\.10/m);

  const kill = t.capture(process, 'kill');
  for (const [, handler] of t.context.handlers.args().slice(-3)) handler();
  t.same(
    kill.args(),
    ['SIGTERM', 'SIGINT', 'SIGHUP'].map((signal) => [process.pid, signal]),
  );
});
