// The two users of UDP and TCP, on sockets that exist on paper only.
import { EventEmitter } from 'node:events';
import t from 'tap';
import { DnsError } from '../../../../../dist/lib/registration/dns/error.js';
import { StreamSocket } from '../../../../fixtures/stand-ins/sockets.js';
import { load, substitute, systemError } from '../../../../fixtures/stand-ins/substitute.js';
import { stopTime } from '../../../../fixtures/stand-ins/time.js';
import { ADDRESS_LIST, E0, E1, link } from '../../../../fixtures/world.js';

/** `udp` and `tcp` are the server's habits. Each is given the socket, when something has been sent on it. */
let [clock, log, open, udp, tcp, lookUp] = [];
class DatagramSocket extends EventEmitter {
  connect = (port, host) => queueMicrotask(() => Object.assign(this, { port, host }).emit('connect'));
  bind = (_port, local) => Object.assign(this, { local });
  close = () => open.delete(this);
  send(_bytes, ...rest) {
    log.push(`${performance.now()} ${this.type} ${rest.length > 1 ? `${this.local} ${rest[1]}` : this.host}`);
    udp(this, rest.at(-1));
  }
}
substitute({
  'node:dgram': {
    createSocket(given) {
      const socket = Object.assign(new DatagramSocket(), { type: given.type ?? given });
      open.add(socket);
      return socket;
    },
  },
  'node:net': {
    connect(_port, host) {
      const socket = new StreamSocket({ host }).on('close', () => open.delete(socket));
      open.add(socket);
      log.push(`${performance.now()} tcp ${host}`);
      queueMicrotask(() => tcp(socket));
      return socket;
    },
  },
  'node:dns': { getServers: () => ['192.0.2.1', '192.0.2.20:5353', '[2001:db8::1]:5353', 'fe80::1%e0', 'x'] },
  'node:dns/promises': {
    lookup: async (_name, { all }) => all && (await lookUp()).map((address) => ({ address })),
  },
});
const { exchangeWith } = await load('lib/registration/io/dns-exchange.js');
const { ServerAddresses } = await load('lib/registration/io/server-addresses.js');
const { UdpDatagrams } = await load('lib/client/io/udp.js');

const silent = () => {};
const udpSays =
  (...kinds) =>
  (socket) =>
    kinds.forEach((kind) => socket.emit('message', Buffer.from(kind)));
const tcpSays = (kind) => (socket) =>
  [Buffer.of(0), Buffer.of(kind.length), kind[0], kind.slice(1)].forEach((part, i) =>
    setTimeout(() => socket.push(part), i),
  );
const refuses = (socket) => socket.emit('error', systemError('ECONNREFUSED'));
function judge(bytes) {
  const kind = String(bytes);
  return /doubted|failed/.test(kind)
    ? { kind, error: new DnsError('key', kind) }
    : { kind, response: 'good' };
}
async function outcomeOf(exchange, length = 512) {
  log = [];
  const began = performance.now();
  const ending = exchange(Buffer.alloc(length), judge).catch(({ message }) => message);
  await clock.tickAsync(30_000);
  return [await ending, ...log.map((line) => line.replace(/^\d+/, (ms) => ms - began))];
}
const SERVER = { host: 'ns', port: 53 };

t.beforeEach((t) => {
  [clock, log, open, udp, tcp, lookUp] = [stopTime(t), [], new Set(), silent, silent, () => ['::1']];
});

t.test('DNS goes over UDP, and over TCP where that fails or is slow', async (t) => {
  const [UDP, TCP] = ['udp6 ::1', 'tcp ::1'];
  for (const [overUdp, overTcp, ending, ...sent] of [
    [udpSays('stray', 'believed'), silent, /^good$/, `0 ${UDP}`],
    [udpSays('doubted', 'believed'), silent, /^good$/, `0 ${UDP}`],
    [udpSays('doubted'), silent, /^doubted$/, `0 ${UDP}`],
    [udpSays('failed'), silent, /^failed$/, `0 ${UDP}`],
    [udpSays('truncated'), tcpSays('believed'), /^good$/, `0 ${UDP}`, `0 ${TCP}`],
    [udpSays('truncated'), refuses, /\(its reply needs TCP\); check that it runs/, `0 ${UDP}`, `0 ${TCP}`],
    [refuses, tcpSays('doubted'), /^doubted$/, `0 ${UDP}`, `0 ${TCP}`],
    [
      (_, done) => done(systemError('EPERM')),
      silent,
      /\[::1\]:53 does not answer \(EPERM\)/,
      `0 ${UDP}`,
      `0 ${TCP}`,
    ],
    [
      (_, done) => done(null),
      silent,
      /\(timed out\)/,
      `0 ${UDP}`,
      `1000 ${UDP}`,
      `1100 ${TCP}`,
      `2000 ${UDP}`,
    ],
    [silent, tcpSays('believed'), /^good$/, `0 ${UDP}`, `1000 ${UDP}`, `1100 ${TCP}`],
  ]) {
    [udp, tcp] = [overUdp, overTcp];
    const [outcome, ...seen] = await outcomeOf(exchangeWith(SERVER));
    t.match(outcome, ending);
    t.same([seen, open.size], [sent, 0]);
  }
  udp = refuses;
  for (const [overTcp, why] of [
    [refuses, 'ECONNREFUSED'],
    [silent, 'timed out'],
    [(socket) => socket.destroy(), 'closed early'],
    [tcpSays('stray'), 'the reply is to something else'],
  ]) {
    tcp = overTcp;
    t.match(await outcomeOf(exchangeWith(SERVER), 513), [`(TCP: ${why})`, `0 ${TCP}`]);
  }
});

t.test('what did not answer is not tried first again', async (t) => {
  lookUp = () => ['::1', '192.0.2.1', '192.0.2.2', '192.0.2.3'];
  const exchange = exchangeWith(SERVER);
  const onlyAt = (host, habit) => (socket) => (socket.host === host ? habit : refuses)(socket);
  [udp, tcp] = [onlyAt('192.0.2.1', udpSays('believed')), onlyAt('192.0.2.1', tcpSays('believed'))];
  t.same(await outcomeOf(exchange, 513), ['good', '0 tcp ::1', '0 udp6 ::1', '0 tcp 192.0.2.1']);
  t.same([await outcomeOf(exchange), exchange.peer], [['good', '0 udp4 192.0.2.1'], '192.0.2.1']);
  udp = refuses;
  await outcomeOf(exchange);
  t.same(await outcomeOf(exchange), ['good', '0 tcp 192.0.2.1']);
  tcp = tcpSays('failed');
  t.same(await outcomeOf(exchange), ['failed', '0 tcp 192.0.2.1']);
  tcp = refuses;
  t.equal((await outcomeOf(exchange)).at(-1), '0 udp4 192.0.2.2', 'at most three addresses are tried');
});

t.test("the server's last addresses serve while the resolver is down", async (t) => {
  const addresses = new ServerAddresses('ns');
  const down = () => Promise.reject(systemError('EAI_AGAIN'));
  lookUp = down;
  await t.rejects(addresses.find(), { cause: 'unreachable', message: /ns \(EAI_AGAIN\); give its address/ });
  lookUp = () => ['::2'];
  await addresses.find();
  lookUp = down;
  t.same(await addresses.find(), ['::2']);
  lookUp = () => new Promise(() => log.push('asked'));
  const [first, second] = await Promise.all([addresses.find(), addresses.find(), clock.tickAsync(500)]);
  t.same([first, second, log], [['::2'], ['::2'], ['asked']]);
});

const STATE = { links: [link(E0, 'e0'), link(E1, 'e1')], addresses: ADDRESS_LIST };

t.test('a datagram leaves on the link that it is meant for', async (t) => {
  const datagrams = new UdpDatagrams(STATE);
  t.same(
    datagrams.resolvers.map(({ address, port, link: zone }) => `${address} ${port} ${zone}`),
    ['192.0.2.1 53 undefined', '192.0.2.20 5353 undefined', '2001:db8::1 5353 undefined', 'fe80::1 53 e0'],
  );
  const send = (address, zone) => datagrams.send(Buffer.of(), { address, port: 1, link: zone });
  for (const address of ['ff02::fb', 'fe80::1', '2001:fe80::1', 'fe8::1', '192.0.2.1', '224.0.0.251'])
    await send(address, 'e1');
  await send('224.0.0.251', 'e9');
  t.same(log, [
    '0 udp6 :: ff02::fb%e1',
    '0 udp6 :: fe80::1%e1',
    '0 udp6 :: 2001:fe80::1',
    '0 udp6 :: fe8::1',
    '0 udp4 0.0.0.0 192.0.2.1',
    '0 udp4 198.51.100.10 224.0.0.251',
  ]);
  const [socket] = open;
  datagrams.listen((_bytes, from) => (log = from));
  socket.setRecvBufferSize = (bytes) => t.equal(bytes, 1 << 20);
  socket.emit('listening');
  socket.emit('error', systemError('EIO'));
  socket.emit('message', Buffer.of(), { address: 'fe80::1%e1', port: 5 });
  t.same([log, open.size], [{ address: 'fe80::1', port: 5, link: 'e1' }, 3]);
  datagrams.close();
  await send('192.0.2.1');
  t.equal(open.size, 0);
});

t.test('a host that refuses a datagram is there, and 384 are tried at once', async (t) => {
  const datagrams = new UdpDatagrams(STATE);
  const knock = () => datagrams.knock('192.0.2.1', 'e0', 100);
  for (const [habit, isThere] of [
    [refuses, true],
    [(socket) => socket.emit('error', systemError('EHOSTUNREACH')), false],
    [(_, done) => done(systemError('EPERM')), false],
  ]) {
    udp = habit;
    t.equal(await knock(), isThere);
  }
  udp = (_, done) => done(null);
  const knocks = Array.from({ length: 800 }, knock);
  await clock.tickAsync(99);
  t.equal(open.size, 384);
  await clock.tickAsync(1);
  t.same([open.size, log.length], [384, 3 + 768]);
  datagrams.close();
  t.same([new Set(await Promise.all(knocks)), open.size, log.length], [new Set([false]), 0, 3 + 768]);
});
