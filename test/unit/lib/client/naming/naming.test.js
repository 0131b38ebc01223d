// The messages of mDNS, LLMNR, NetBIOS and reverse DNS.
import dnsPacket from 'dns-packet';
import t from 'tap';
import { encodeNodeStatusRequest, readNodeStatus } from '../../../../../dist/lib/client/naming/netbios.js';
import { encodeQuestion, readResponse, readable } from '../../../../../dist/lib/client/naming/records.js';
import { hex } from '../../../../fixtures/bytes.js';
import { labels, nodeStatus } from '../../../../fixtures/name-replies.js';
import { seededRandom } from '../../../../fixtures/seeded-random.js';

const changed = (bytes, at, octet) => Buffer.from(bytes).fill(octet, at, at + 1);
const padded = (bytes, length) => Buffer.concat([bytes, Buffer.alloc(length - bytes.length)]);
const GOOD = dnsPacket.encode({
  id: 7,
  type: 'response',
  questions: [{ type: 'A', name: 'PI.local' }],
  answers: [{ type: 'A', name: 'pi.local', ttl: 5, flush: true, data: '192.0.2.1' }],
  authorities: [
    { type: 'TXT', name: 'pi.local', data: 'x' },
    { type: 'PTR', name: 'p', data: 'büro.local' },
  ],
  additionals: [
    { type: 'SRV', name: 's', data: { target: 't.local', port: 1 } },
    { type: 'AAAA', name: 'pi.local', data: 'fe80::1' },
  ],
});
const dataIn = (bytes) => readResponse(bytes)?.records.map(({ data }) => data);

t.test('a question is that of RFC 1035', async (t) => {
  t.same(
    encodeQuestion(7, 'pi', 1),
    Buffer.concat([hex('0007 0000 0001 0000 0000 0000'), labels('pi'), hex('0001 0001')]),
  );
  t.has(dnsPacket.decode(encodeQuestion(7, 'b\\195\\188ro', 28, 0x100)), {
    flag_rd: true,
    questions: [{ name: 'büro', type: 'AAAA' }],
  });
});

t.test('all sections of a response are read, and a bad record costs only itself', async (t) => {
  const ALL = ['192.0.2.1', 'b\\195\\188ro.local', 't.local', 'fe80::1'];
  t.has(readResponse(GOOD), {
    id: 7,
    question: 'pi.local',
    records: [{ owner: 'pi.local', type: 1, ttl: 5 }],
  });
  t.same(dataIn(GOOD), ALL);
  t.same(dataIn(GOOD.subarray(0, -1)), ALL.slice(0, 3));
  t.equal(dataIn(changed(GOOD, 2, 0)), undefined, 'a query is no response');
  const after = (record) =>
    dataIn(hex(`0000 8400 0000 0002 0000 0000 ${record} 016100 0001 0001 00000001 0004 c0000201`));
  for (const [title, record] of [
    ['an NSEC record with a bad pointer', '016100 002f 0001 00000001 0005 c3ff 000140'],
    ['an owner with a bad pointer', 'c3ff 0001 0001 00000001 0004 c0000202'],
    ['a pointer record that loops', '016100 000c 0001 00000001 0002 c019'],
    ['a short address', '016100 0001 0001 00000001 0003 c00002'],
    ['a group as an address', '016100 0001 0001 00000001 0004 e0000001'],
    ['another class', '016100 0001 0003 00000001 0004 c0000202'],
  ])
    t.same(after(record), ['192.0.2.1'], title);
});

t.test('no change of a response gives text that is unsafe in a terminal', async (t) => {
  const random = seededRandom(1);
  const texts = Array.from({ length: 3000 }, () =>
    readResponse(changed(GOOD, random.below(GOOD.length), random.below(256))),
  ).flatMap(
    (response) => response?.records.flatMap(({ owner, data }) => [readable(owner), readable(data)]) ?? [],
  );
  t.ok(texts.length > 10_000);
  t.notMatch(texts.join(''), /[^\p{L}\p{N}\p{M}_.:\\-]/u);
});

t.test('a name in UTF-8 is shown as such only if all of it is visible', async (t) => {
  const shown = (label) =>
    readable(
      dataIn(dnsPacket.encode({ type: 'response', answers: [{ type: 'PTR', name: 'p', data: label }] }))[0],
    );
  t.same(['büro', 'bu\u0308ro', '打印机'].map(shown), ['büro', 'büro', '打印机']);
  for (const label of ['a\u202eb', 'a\u200bb', 'a\u3164', 'a\u009b', 'a b'])
    t.match(shown(label), /^[\w\\]+$/);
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
    good.subarray(0, 60),
  ])
    t.equal(readNodeStatus(bad), undefined);
});
