import packet from 'dns-packet';
import t from 'tap';
import { Type, decodeResponse } from '../../../dist/lib/dns/message.js';
import { DnsSession } from '../../../dist/lib/dns/session.js';
import { findZone, zoneAmong } from '../../../dist/lib/dns/zones.js';

const RCODE = { NOERROR: 0, SERVFAIL: 2, NXDOMAIN: 3, REFUSED: 5 };
const TIMES = { serial: 1, refresh: 28_800, retry: 7200, expire: 604_800, minimum: 86_400 };
const soa = (name, times) => ({
  name,
  type: 'SOA',
  data: { mname: 'ns', rname: 'root', ...TIMES, ...times },
});
const cname = (name) => ({ name, type: 'CNAME', data: 'Else.Where' });
const a = (name) => ({ name, type: 'A', data: '192.0.2.1' });

/** A server with these replies by name, encoded by dns-packet. Any other name does not exist. */
function server(replies, rcodeOfUpdate) {
  return {
    asked: [],
    async query(name) {
      this.asked.push(name);
      const { rcode = 'NOERROR', authoritative = true, ...sections } = replies[name] ?? { rcode: 'NXDOMAIN' };
      const flags = RCODE[rcode] | (authoritative ? packet.AUTHORITATIVE_ANSWER : 0);
      return decodeResponse(
        packet.encode({ type: 'response', flags, questions: [{ name, type: 'A' }], ...sections }),
      );
    },
    async update(update) {
      this.updated = update;
      return rcodeOfUpdate;
    },
  };
}

t.test('a zone holds a name by whole labels, and the longest wins', async (t) => {
  t.equal(zoneAmong('host.notexample.org', ['example.org']), undefined);
  t.equal(zoneAmong('example.org.net', ['example.org']), undefined);
  t.equal(zoneAmong('example.org', ['example.org']), 'example.org');
  t.equal(zoneAmong('a.b.z', ['z', 'b.z', '']), 'b.z');
  t.equal(zoneAmong('a.b.z', ['b.z', 'z']), 'b.z');
  t.equal(zoneAmong('a.b.z', ['']), '');
});

t.test('the zone is found by its SOA record', async (t) => {
  const zoneOf = (replies) => findZone(server(replies), 'a.ab.z');
  t.equal(await zoneOf({ 'a.ab.z': { rcode: 'NXDOMAIN', authorities: [a('ab.z'), soa('Z')] } }), 'z');
  t.equal(await zoneOf({ 'a.ab.z': { answers: [soa('a.ab.z')] } }), 'a.ab.z');
  t.equal(
    await zoneOf({ 'a.ab.z': { answers: [cname('a.ab.z'), soa('z')] }, 'ab.z': { answers: [soa('ab.z')] } }),
    'ab.z',
  );
  for (const [reply, cause] of [
    [{ authorities: [soa('b.z')] }, 'zone'],
    [{ authorities: [soa('z')], authoritative: false }, 'zone'],
    [{ authorities: [soa('z', { serial: 0 })] }, 'zone'],
    [{ rcode: 'REFUSED' }, 'zone'],
    [{ rcode: 'SERVFAIL' }, 'refused'],
  ])
    await t.rejects(zoneOf({ 'a.ab.z': reply }), { cause });
  await t.rejects(
    findZone(server({ z: { answers: [cname('z')] } }), 'z'),
    { cause: 'zone' },
    'the search ends',
  );
});

t.test('a zone is asked for once, and a given one never', async (t) => {
  const dns = server({ 'a.y': { authorities: [soa('y')] }, 'a.c.z': { authorities: [soa('c.z')] } });
  const session = new DnsSession(dns, ['z']);
  t.same(
    [await session.zoneOf('a.c.z'), await session.zoneOf('a.y'), await session.zoneOf('a.y')],
    ['z', 'y', 'y'],
  );
  t.same(dns.asked, ['a.y']);
  await session.askForZone('a.c.z');
  t.equal(await session.zoneOf('a.c.z'), 'c.z');
});

t.test('reading a name', async (t) => {
  const read = async (reply, probe) => {
    const reading = await new DnsSession(server({ 'a.z': reply, 'x.*.a.z': probe }), []).read('a.z', Type.A);
    return reading && [reading.records.length, reading.alias];
  };
  const NOTHING = [0, undefined];
  t.same(await read({ answers: [a('a.z'), a('b.z'), soa('a.z')] }), [1, undefined]);
  t.same(await read({ rcode: 'NXDOMAIN' }), NOTHING);
  t.same(await read({ rcode: 'REFUSED' }), undefined);
  t.same(await read({ rcode: 'REFUSED', authoritative: false, answers: [soa('a.z'), cname('a.z')] }), [
    0,
    'else.where',
  ]);
  await t.rejects(read({ authoritative: false }), { cause: 'zone' });
  t.same(await read({ answers: [a('a.z')] }, {}), NOTHING, 'what a wildcard gives is not there');
  t.same(
    await read({ answers: [cname('a.z')] }, { rcode: 'NXDOMAIN', answers: [cname('x.*.a.z')] }),
    NOTHING,
  );
  t.same(await read({ answers: [a('a.z')] }, { authoritative: false }), [1, undefined]);

  const exists = (replies, name = 'a.z') => new DnsSession(server(replies), []).exists(name);
  t.same(
    [await exists({}), await exists({ 'a.z': {} }), await exists({ 'a.z': {}, 'x.*.a.z': {} })],
    [false, true, false],
  );
  t.ok(
    await exists({ 'a.z': { rcode: 'NXDOMAIN', answers: [cname('a.z')] } }),
    'an alias that leads nowhere',
  );
  for (const [length, expected] of [
    [249, false],
    [250, true],
  ]) {
    const name = `${'a'.repeat(63)}.`.repeat(3).padEnd(length, 'b');
    t.equal(
      await exists({ [name]: {}, [`x.*.${name}`]: {} }, name),
      expected,
      `a name of ${length} characters`,
    );
  }
});

t.test('only success and the expected codes let an update go on', async (t) => {
  const step = { purpose: 'p', prerequisites: [1], changes: [2], expected: ['YXDOMAIN'] };
  const dns = server({}, 'NOERROR');
  t.equal(await new DnsSession(dns, ['z']).update('a.z', step), 'NOERROR');
  t.same(dns.updated, { purpose: 'p', zone: 'z', prerequisites: [1], changes: [2] });
  const update = (rcode) => new DnsSession(server({}, rcode), ['z']).update('a.z', step);
  t.equal(await update('YXDOMAIN'), 'YXDOMAIN');
  await t.rejects(update('NOTAUTH'), { cause: 'zone' });
  await t.rejects(update('NOTZONE'), { cause: 'zone' });
  await t.rejects(update('REFUSED'), { cause: 'refused', message: /update-policy/ });
  await t.rejects(update('SERVFAIL'), { cause: 'refused', message: /SERVFAIL.*log/ });
});
