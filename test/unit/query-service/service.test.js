import t from 'tap';
import { UserQuota } from '../../../dist/lib/query-service/quotas.js';
import { checkRequest } from '../../../dist/lib/query-service/protocol.js';
import { hex, ip } from '../../fixtures/bytes.js';

const NONCE = '0102030405060708';
const GOOD = { serial: 0, id: 2, link: 3, to: 'ff02::1', question: { qtype: 'name', subject: 'a' } };
const packetOf = (change) => Buffer.from(checkRequest({ ...GOOD, ...change }).encode(hex(NONCE)));

t.test('a request makes a query or an echo to all nodes, and nothing else', async (t) => {
  t.has(checkRequest({ ...GOOD, source: 'fe80::1' }), {
    serial: 0,
    id: 2,
    link: 3,
    to: ip('ff02::1'),
    source: ip('fe80::1'),
  });
  t.equal(checkRequest({ ...GOOD, to: '2001:db8::1' }).source, undefined);
  t.same(
    packetOf({ question: { ...GOOD.question, nonce: 'mine' } }),
    hex(`8b01 0000 0002 0000 ${NONCE} 0161 0000`),
  );
  t.same(packetOf({ question: 'echo' }), hex(`8000 0000 0000 0000 ${NONCE}`));
  for (const change of [
    { to: 'ff05::1' },
    { to: '192.0.2.1' },
    { source: '192.0.2.1' },
    { to: 'fe80::1', question: 'echo' },
    { question: null },
    { question: { qtype: 'name', subject: 'a\nb' } },
    ...[-1, 0.5, '1', 2 ** 31].map((link) => ({ link })),
  ])
    t.throws(() => packetOf(change), { code: 'BAD_INPUT' }, JSON.stringify(change));
});

const count = (attempt) => Array.from({ length: 2000 }, attempt).filter(Boolean).length;

t.test("a user's packets", async (t) => {
  const quota = new UserQuota();
  const sent = (link, toGroup, now) => count(() => quota.maySend(link, toGroup, now));
  t.same(
    [sent(1, false, 0), sent(1, false, 1000), sent(1, true, 2000), sent(2, true, 2000)],
    [1000, 200, 20, 100],
  );
  for (let link = 3; link <= 256; link++) quota.maySend(link, false, 2000);
  t.same(
    [sent(256, false, 2000), sent(257, false, 2000), sent(258, false, 2000)],
    [999, 1000, 0],
    'made-up links gain nothing',
  );
  t.same([quota.isAtRest(6999), quota.isAtRest(7000)], [false, true]);
});

t.test("a user's connections", async (t) => {
  const quota = new UserQuota();
  t.same(
    [0, 1000].map((now) => count(() => quota.mayConnect(now))),
    [50, 10],
  );
  quota.connections = 50;
  t.same([quota.mayConnect(10_000), quota.isAtRest(99_000)], [false, false]);
  quota.connections = 49;
  t.ok(quota.mayConnect(10_000));
});
