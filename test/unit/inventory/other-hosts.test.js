// Hosts with no responder: how they are found, and which names for them are believed.
import t from 'tap';
import { resolveWith } from '../../../dist/lib/inventory/resolve.js';
import { scanWith } from '../../../dist/lib/inventory/scan.js';
import { encodeNodeStatusRequest } from '../../../dist/lib/naming/netbios.js';
import { hex, ip } from '../../fixtures/bytes.js';
import { dnsReply, labels, nodeStatus } from '../../fixtures/name-replies.js';
import { OWN_STATE, onPaper, ownResponder, paperDatagrams } from '../../fixtures/paper-network.js';
import { E0, E1, entry } from '../../fixtures/world.js';

const RESOLVER = { address: '192.0.2.53', port: 53 };
const stateWith = (...subnets) => ({
  ...OWN_STATE,
  addresses: [
    ...OWN_STATE.addresses,
    ...subnets.map(([index, text, prefixLength]) => entry(index, text, { prefixLength })),
  ],
});
const state = stateWith([E0, '192.0.2.99', 24]);
const typeOf = (query) => query.at(-3);

async function scan(peer, options = {}) {
  const { querier, timers } = onPaper([], { state, neighbours: [['192.0.2.7', '77']] });
  const datagrams = paperDatagrams(peer, { resolvers: [RESOLVER], answersKnock: () => true });
  const [{ host }] = await scanWith(querier, { vendorOf: () => null, datagrams, ...options });
  return { ...host, tookMs: timers.now() };
}

t.test('a node status request is that of RFC 1002', async (t) => {
  t.same(
    encodeNodeStatusRequest(0x1234),
    hex(`1234 0000 0001 0000 0000 0000 20 434b ${'41'.repeat(30)} 00 0021 0001`),
  );
});

t.test('each protocol gives its name, and a name leads to more addresses', async (t) => {
  const found = await scan((query, { port }) => {
    const from = port === 53 ? RESOLVER : { address: '192.0.2.7', port };
    if (port === 137)
      return [[nodeStatus(query, ['WORKGROUP', 0, 0x8400], ['MAIL', 3, 0x400], ['PC', 0x20, 0x400]), from]];
    const name = { 5353: labels('pi', 'local'), 5355: labels('\x1b[2J'), 53: labels('seven', 'lan') }[port];
    const data = { 12: name, 1: ip('192.0.2.7'), 28: ip('2001:db8:1::7') }[typeOf(query)];
    return [[dnsReply(query, Buffer.from(data)), from]];
  });
  t.same(
    found.otherNames.map(({ name, source }) => `${source} ${name}`),
    ['mdns pi', 'llmnr \\027\\0912J', 'netbios pc', 'dns seven.lan'],
  );
  t.same([found.names, found.responder, found.ipv6], [[], false, ['2001:db8:1::7']]);
});

t.test('a reply counts only if it answers our question, and comes from where we asked', async (t) => {
  const good = (query) => dnsReply(query, labels('evil'));
  const flipped = (at) => (query) => good(query).fill(good(query)[at] ^ 0x81, at, at + 1);
  for (const [title, reply, from] of [
    ['another id', flipped(1)],
    ['no response', flipped(2)],
    ['another question', flipped(13)],
    ['cut short', (query) => good(query).subarray(0, -3)],
    ['too long', (query) => Buffer.concat([good(query), Buffer.alloc(1500)])],
    ['from beyond the link', good, { address: '198.51.100.1' }],
    ['from another link', good, { address: 'fe80::7', link: 'e1' }],
    ['from another port', good, { port: 9 }],
  ]) {
    const peer = (query, { port }) => [
      [reply(query), { ...(port === 53 ? RESOLVER : { address: '192.0.2.7', port }), ...from }],
    ];
    t.same((await scan(peer)).otherNames, [], title);
  }
  t.ok((await scan(() => [])).tookMs <= 2000, 'silence costs no more than the timeout and its one retry');
});

t.test('resolve takes the answer of mDNS if no responder has the name', async (t) => {
  const resolve = (name, nodes = [], senders = ['192.0.2.7']) => {
    const peer = (query, { port, link, address }) =>
      port === 5353 && link === 'e0' && address === '224.0.0.251' && typeOf(query) === 1
        ? senders.map((sender) => [dnsReply(query, Buffer.from(ip(sender))), { address: sender, port }])
        : [];
    return resolveWith(onPaper(nodes, { state }).querier, name, { datagrams: paperDatagrams(peer) });
  };
  for (const name of ['pi', 'pi.local', 'pi.link'])
    t.has(await resolve(name), { addresses: ['192.0.2.7'], source: 'mdns', conflict: false }, name);
  t.has(await resolve('alpha', [ownResponder()]), { source: 'node-information', from: ['fe80::a%e0'] });
  t.has(await resolve('pi', [], ['192.0.2.7', '192.0.2.8']), { conflict: true });
  t.same((await resolve('pi.example.org')).addresses, []);
});

t.test('a sweep is paced, and refuses a large subnet', async (t) => {
  const sweep = async (subnets, options) => {
    const { querier, timers, warnings } = onPaper([], { state: stateWith(...subnets) });
    const knocks = [];
    const answersKnock = (address) => knocks.push(timers.now()) && address === '10.0.3.9';
    const datagrams = paperDatagrams(undefined, { answersKnock });
    const found = await scanWith(querier, { vendorOf: () => null, datagrams, sweep: true, ...options });
    return { found: found.map(({ host }) => host.from), knocks, warnings };
  };
  const { found, knocks } = await sweep([[E0, '10.0.0.1', 20]]);
  t.same([found, knocks.length], [['10.0.3.9'], 4093]);
  t.ok(
    knocks.slice(512).every((time, i) => time - knocks[i] >= 3000),
    'unresolved entries never take half of a default neighbour table',
  );
  await t.rejects(sweep([[E0, '10.0.0.1', 19]]), /10\.0\.0\.0\/19 on e0 is larger than a \/20/);
  const withDocker = [
    [E0, '10.0.0.0', 31],
    [E1, '172.17.0.1', 16],
  ];
  t.match(await sweep(withDocker), { knocks: { length: 1 }, warnings: [/172\.17\.0\.0\/16/] });
  await t.rejects(sweep(withDocker, { interfaces: ['e0', 'e1'] }), { code: 'BAD_INPUT' });
});
