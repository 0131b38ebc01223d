// mDNS, LLMNR, NetBIOS and reverse DNS: what is sent, and what is believed.
import t from 'tap';
import { encodeQuestion, readReply } from '../../../../../dist/lib/client/naming/messages.js';
import { Namer } from '../../../../../dist/lib/client/naming/namer.js';
import { encodeNodeStatusRequest, readNodeStatus } from '../../../../../dist/lib/client/naming/netbios.js';
import { Scope } from '../../../../../dist/lib/base/scope.js';
import { Querier } from '../../../../../dist/lib/client/querier/querier.js';
import { seededRandom } from '../../../../fixtures/seeded-random.js';
import { hex, ip } from '../../../../fixtures/bytes.js';
import { dnsReply, labels, nodeStatus } from '../../../../fixtures/name-replies.js';
import { OWN_STATE, onPaper, paperDatagrams } from '../../../../fixtures/paper-network.js';
import { E0, E1, entry } from '../../../../fixtures/world.js';

const changed = (bytes, at, octet) => Buffer.from(bytes).fill(octet, at, at + 1);
const padded = (bytes, length) => Buffer.concat([bytes, Buffer.alloc(length - bytes.length)]);

t.test('replies in the format of DNS', async (t) => {
  const [PTR, A] = ['PTR', 'A'].map((type) => ({ name: 'pi', type, recursive: false }));
  const query = (name, type) =>
    Buffer.concat([hex('0007 0000 0001 0000 0000 0000'), labels(name), hex(`${type} 0001`)]);
  t.same(encodeQuestion(7, A), query('pi', '0001'));
  t.same(encodeQuestion(7, { ...A, recursive: true }), changed(query('pi', '0001'), 2, 1));
  const names = (...data) => dnsReply(query('PI', '000c'), ...data);
  t.same(readReply(names(labels(), labels('a', 'b'), labels('c'), labels('d')), PTR), ['a.b', 'c']);
  const long = (last) => labels(...Array(3).fill('a'.repeat(63)), 'a'.repeat(last));
  t.equal(readReply(names(long(61)), PTR)[0].length, 253);
  t.same(readReply(padded(names(labels('a')), 1500), PTR), ['a']);
  t.equal(readReply(names(labels('a')), A), undefined);
  t.equal(readReply(hex('0007 8400 0000 0000 0000 0000'), A), undefined);
  const record = (owner, type, data) =>
    Buffer.concat([
      changed(names(), 7, 1),
      labels(owner),
      hex(`${type} 0001 00000000 00`),
      Buffer.of(data.length),
      data,
    ]);
  t.same(readReply(record('other', '000c', labels('a')), PTR), []);
  t.same(readReply(record('other', '000c', labels('a')), { ...PTR, recursive: true }), ['a']);
  t.same(readReply(record('pi', '0005', labels('a')), PTR), []);
  const addresses = ['224.0.0.1', ...Array.from({ length: 17 }, (_, i) => `192.0.2.${i + 1}`)];
  const reply = dnsReply(query('pi', '0001'), ...addresses.map((text) => Buffer.from(ip(text))));
  t.same(readReply(reply, A), addresses.slice(1, 17));
});

t.test('node status responses', async (t) => {
  const status = (...entries) => nodeStatus(Buffer.from(encodeNodeStatusRequest(1)), ...entries);
  const good = status(['', 0, 0], ['MY PC\0', 0, 0x400], ['LATER', 0x20, 0]);
  t.same([readNodeStatus(good), readNodeStatus(padded(good, 1500))], [['my\\032pc'], ['my\\032pc']]);
  t.same(readNodeStatus(status(['\xc9T\xc9', 0, 0])), ['\\201t\\201']);
  t.same(readNodeStatus(status(['GROUP', 0x20, 0x8000])), []);
  for (const bad of [
    changed(good, 2, 4),
    changed(good, 5, 1),
    changed(good, 7, 0),
    changed(good, 47, 0x20),
    padded(good, 1501),
    good.subarray(0, 60),
  ])
    t.equal(readNodeStatus(bad), undefined);
});

const state = {
  ...OWN_STATE,
  addresses: [
    ...OWN_STATE.addresses,
    entry(E0, '192.0.2.99', { prefixLength: 24 }),
    entry(E1, '10.0.0.1', { prefixLength: 8 }),
  ],
};
const LINK = state.links[1];
const RESOLVERS = [1, 2, 3].map((last) => ({ address: `198.51.100.${last}`, port: 53 }));

function namerWith(peer, resolvers = RESOLVERS) {
  const { network, timers } = onPaper([], { state });
  const scope = new Scope(timers);
  const querier = new Querier(scope, network, seededRandom(1).bytes, {
    timing: { timeoutMs: 1500, retries: 1 },
  });
  const datagrams = paperDatagrams(peer, { resolvers });
  const listeners = [];
  const namer = new Namer(
    querier,
    { ...datagrams, listen: (given) => listeners.push(given) && datagrams.listen(given) },
    100,
  );
  const sent = () =>
    datagrams.sent.map(({ address, port, link = '' }) => `${address} ${port} ${link}`.trim());
  return { namer, timers, sent, scope, receive: listeners[0] };
}

async function findNames(address, peer, resolvers) {
  const { namer, scope, timers, sent } = namerWith(peer, resolvers);
  const found = [];
  await namer.findNames(scope, address, LINK, ({ name, source }) => found.push(`${source} ${name}`));
  return { found, sent: sent(), tookMs: timers.now() };
}

t.test('each protocol is asked twice, and the second resolver gets the second try', async (t) => {
  const LOCAL = ['192.0.2.7 5353 e0', '224.0.0.252 5355 e0', '192.0.2.7 137 e0'];
  t.same(await findNames('192.0.2.7'), {
    found: [],
    sent: [...LOCAL, '198.51.100.1 53', ...LOCAL, '198.51.100.2 53'],
    tookMs: 200,
  });
  t.same((await findNames('192.0.2.7', undefined, [])).sent, [...LOCAL, ...LOCAL]);
  const peer = (query, to) =>
    [1, 2].map((last) => [
      dnsReply(query, labels('local', 'x', 'LOCAL')),
      { ...to, address: `fe80::${last}` },
    ]);
  t.same(await findNames('fe80::7', peer), {
    found: ['mdns local.x', 'llmnr local.x.LOCAL'],
    sent: ['fe80::7 5353 e0', 'ff02::1:3 5355 e0'],
    tookMs: 0,
  });
});

t.test('who is believed', async (t) => {
  const believes = async (port, from, about = '192.0.2.7') => {
    const peer = (query, to) =>
      to.port === port ? [[dnsReply(query, labels('a', 'local', 'b')), { port, ...from }]] : [];
    return (await findNames(about, peer)).found;
  };
  t.same(await Promise.all(RESOLVERS.map((from) => believes(53, from))), [
    ['dns a.local.b'],
    ['dns a.local.b'],
    [],
  ]);
  t.same(
    await believes(5353, { address: '172.16.0.7' }, '172.16.0.7'),
    ['mdns a.local.b'],
    'the host that was asked',
  );
  t.same(await believes(5353, { address: '192.0.2.8' }), ['mdns a.local.b']);
  for (const address of ['10.0.0.7', 'c000:207::', 'nonsense'])
    t.same(await believes(5353, { address }), [], address);

  const queries = [];
  const { namer, scope, receive } = namerWith((query, to) => (queries.push([query, to]) ? [] : []), []);
  const found = [];
  const asking = namer.findNames(scope, 'fe80::7', LINK, ({ source }) => found.push(source));
  const answer = (index) => receive(dnsReply(queries[index][0], labels('a')), queries[index][1]);
  while (queries.length < 4) await new Promise(setImmediate);
  answer(0);
  await asking;
  answer(1);
  t.same(found, ['mdns'], 'a late reply to the first try counts, but none after the end');
});

t.test("a name's addresses", async (t) => {
  const find = async (label, protocol, senders = []) => {
    const asked = new Set();
    const { namer, scope, sent, timers } = namerWith((query, to) => {
      asked.add(query.subarray(12, -4).toString('latin1'));
      const isWanted = query.at(-3) === 1 && !to.address.includes(':');
      return (isWanted ? senders : []).map((address) => [
        dnsReply(query, Buffer.from(ip(address))),
        { ...to, address },
      ]);
    });
    const found = [];
    await namer.findAddresses(scope, label, protocol, LINK, (from) => found.push(from));
    return { asked: [...asked], to: [...new Set(sent())], found, count: sent().length, tookMs: timers.now() };
  };
  t.same(await find('Pi_1', 'mdns'), {
    asked: ['\x04pi_1\x05local\0'],
    to: ['ff02::fb 5353 e0', '224.0.0.251 5353 e0'],
    found: [],
    count: 8,
    tookMs: 200,
  });
  const crowd = Array.from({ length: 9 }, (_, i) => `192.0.2.${i + 1}`);
  t.has(await find('pi', 'llmnr', [crowd[0], ...crowd]), { asked: ['\x02pi\0'], count: 7 });
  t.same((await find('pi', 'llmnr', [crowd[0], ...crowd])).found, crowd.slice(0, 8));
  for (const label of ['a\\027b', 'a.b', '', 'a'.repeat(64)])
    t.equal((await find(label, 'mdns')).count, 0, label);
});
