import t from 'tap';
import { ADDRESSES, G, ip, queryBytes } from '../../../../fixtures/bytes.js';
import { OWN_STATE, echoFrom } from '../../../../fixtures/paper-network.js';
import '../../../../fixtures/stand-ins/files.js';
import { kernel } from '../../../../fixtures/stand-ins/kernel.js';
import { hostNamed } from '../../../../fixtures/stand-ins/neighbours.js';
import { StreamSocket } from '../../../../fixtures/stand-ins/sockets.js';
import { load, setDuring, substitute, systemError } from '../../../../fixtures/stand-ins/substitute.js';
import { someTurns, stopTime } from '../../../../fixtures/stand-ins/time.js';
import { E0, entry, link } from '../../../../fixtures/world.js';

/** What the query service does with each connection, in turn. */
let [script, sockets] = [];
substitute({
  'node:net': {
    connect() {
      sockets.push(new StreamSocket({ at: performance.now() }));
      script.shift()?.(sockets.at(-1));
      return sockets.at(-1);
    },
  },
});
const { query, resolve, scan } = await load('lib/client/io/client.js');
const { connectToService } = await load('lib/client/io/service-client.js');
t.beforeEach(() => {
  kernel.reset({ nodes: [hostNamed('nas', 11), echoFrom('fe80::11')] });
  [script, sockets] = [[], []];
});

t.test('raw-socket carries what it can, and koffi the rest', async (t) => {
  kernel.hasRawSocketPackage = true;
  const ways = async (action) => {
    kernel.sent = [];
    t.match(JSON.stringify(await action()), 'fe80::11');
    t.equal(kernel.sockets.size, 0);
    return [...new Set(kernel.sent.map(({ message, through }) => `${message[0]} ${through}`))].sort();
  };
  t.same(await ways(() => query('fe80::11%e0')), ['139 raw-socket']);
  t.same(await ways(() => query('fe80::11%e0', { transport: 'koffi' })), ['139 koffi']);
  t.same(await ways(() => query('fe80::11%e0', { source: 'fe80::b' })), ['139 koffi']);
  t.same(await ways(() => resolve('nas', { transport: 'raw-socket' })), ['128 koffi', '139 raw-socket']);
  const more = Array.from({ length: 70 }, (_, i) => link(10 + i, `v${i}`));
  kernel.state = {
    links: [...OWN_STATE.links, ...more],
    addresses: [...OWN_STATE.addresses, ...more.map(({ index }) => entry(index, 'fe80::b'))],
  };
  await ways(() => scan());
  const linksBy = (way) =>
    new Set(kernel.sent.filter(({ through }) => through === way).map((one) => one.link));
  t.equal(linksBy('raw-socket').size, 64);
  await t.rejects(query('nas', { transport: 'x' }), /transport takes auto, raw-socket, koffi/);
  kernel.faults.raw = 'EMFILE';
  await t.rejects(query('nas'), { code: 'SYSTEM', message: /raw IPv6 socket \(EMFILE\)/ });
  kernel.state = { links: [], addresses: [] };
  await t.rejects(query('nas'), { code: 'UNSUPPORTED' });
});

const ready = (more) => (socket) => socket.say({ kind: 'ready', ...more });
const failing = (code) => (socket) => socket.destroy(systemError(code, { syscall: 'connect' }));
const closing =
  (...notices) =>
  (socket) =>
    socket
      .say(...notices)
      .on('end', () => socket.destroy())
      .push(null);
const busy = closing({ kind: 'refused', busy: true, message: 'later' });

t.test('without the capability and the service, the error names both cures', async (t) => {
  kernel.faults.raw = 'EACCES';
  script = [failing('ENOENT'), failing('EACCES'), closing({ kind: 'refused', message: 'no\x1b' })];
  for (const message of [
    /CAP_NET_RAW.*sudo, or have.*enable --now/,
    /sudo, or join the group/,
    /you: no[ -~]+ With sudo/,
  ])
    await t.rejects(query('nas'), { code: 'NO_PERMISSION', message });
  await t.rejects(query('nas', { signal: AbortSignal.abort() }), { name: 'AbortError' });
});

t.test('a busy service is waited for, and a dead one is not', async (t) => {
  const clock = stopTime(t);
  setDuring(t, Math, { random: () => 0.5 });
  const silent = (length) => Array(length).fill(closing());
  script = [...silent(4), busy, ...silent(1), failing('EAGAIN'), ...silent(4), ready()];
  await Promise.all([connectToService(), clock.tickAsync(100_000)]);
  t.same(
    sockets.slice(0, 8).map(({ at }) => at),
    [0, 100, 300, 700, 1500, 3100, 5100, 7100],
  );
  t.notOk(sockets.at(-1).destroyed);
  const garbage = (socket) => socket.push('nonsense\n');
  for (script of [[garbage, ...silent(4)], []])
    await Promise.all([t.rejects(connectToService(), /does not respond/), clock.tickAsync(60_000)]);
  t.ok(sockets.at(-1).destroyed);
});

t.test("questions go to the service, and replies come back with the caller's nonce", async (t) => {
  script = [ready(), ready({ groupEchoes: true })];
  const [old, transport] = [await connectToService(), await connectToService()];
  const heard = [];
  transport.listen({ receive: (...reply) => heard.push(reply), fail: (error) => heard.push(error.message) });
  const echo = Buffer.concat([Buffer.of(128), Buffer.alloc(15, 1)]);
  for (const to of ['ff02::1', 'ff02::2:1:2']) old.send(echo, { address: ip(to) });
  t.same(
    sockets[0].lines.map(({ to }) => to),
    [undefined, 'ff02::1'],
    'the service of 0.2.0 would refuse the other',
  );

  const question = queryBytes(ADDRESSES, 'nas', { flags: G });
  const way = { address: ip('fe80::11'), link: { index: E0 }, source: ip('fe80::b') };
  const sending = [
    transport.send(echo, { address: ip('ff02::2:1:2') }),
    ...[1, 2].map(() => transport.send(question, way)),
  ];
  const asked = { id: 1, link: E0, to: 'fe80::11', source: 'fe80::b' };
  t.match(sockets[1].lines, [
    { namespace: 'net:[1]' },
    { serial: 0, id: 0, link: 0, question: 'echo' },
    { serial: 1, ...asked, question: { qtype: 'addresses', subject: 'nas', scopes: ['global'], all: false } },
    { serial: 2, ...asked },
  ]);
  const reply = {
    kind: 'reply',
    id: 1,
    link: E0,
    from: 'fe80::11',
    message: Buffer.alloc(16).toString('base64'),
  };
  closing({ kind: 'sent', serial: 1, error: 'EPERM' }, { kind: 'sent', serial: 9 }, reply, {
    kind: 'refused',
    message: 'bye',
  })(sockets[1]);
  t.strictSame(await Promise.all(sending), [undefined, 'EPERM', undefined]);
  t.match(heard, [[Buffer.concat([Buffer.alloc(8), Buffer.alloc(8, 7)]), ip('fe80::11'), E0], /you: bye/]);
  t.equal(await transport.send(question, way), undefined);
  old.listen({ fail: t.fail });
  old.close();
  await someTurns();
  t.ok(sockets[0].destroyed);
});
