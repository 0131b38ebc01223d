import t from 'tap';
import { tabulate } from '../../../dist/lib/responder/outcome.js';
import { Pipeline } from '../../../dist/lib/responder/pipeline.js';
import { NAME, hex, ipText, queryBytes } from '../../fixtures/bytes.js';
import { E1, packet, world } from '../../fixtures/world.js';

/** A pipeline on a fake clock and fake sockets. `fault(to, lane)` may refuse a message. */
function rig(options, { fault = () => undefined, random = () => 0.5 } = {}) {
  const sent = [];
  const sender = (lane) => {
    const buffers = Array.from({ length: 4 }, () => Buffer.alloc(1240));
    const slots = [];
    return {
      buffers,
      address: (slot, length, to) =>
        (slots[slot] = { to: ipText(to), bytes: Buffer.from(buffers[slot].subarray(0, length)) }),
      send(first, count) {
        const batch = slots.slice(first, first + count);
        const bad = batch.findIndex(({ to }) => fault(to, lane));
        if (bad === 0) return fault(batch[0].to, lane);
        sent.push(...batch.slice(0, bad < 0 ? count : bad));
        return bad < 0 ? count : bad;
      },
    };
  };
  const { snapshot, policy } = world(options);
  const senders = { favoured: sender('favoured'), ordinary: sender('ordinary'), spare: sender('spare') };
  const pipeline = new Pipeline(
    { senders, filter: { attach: () => true, detach() {} }, random, sheddingChanged() {} },
    snapshot,
    policy,
  );

  /** Delivers a query for each route, and returns how many replies left. */
  const deliver = (now, routes, qtype = NAME) => {
    const before = sent.length;
    pipeline.receive(
      routes.map((route) => packet(queryBytes(qtype, 'alpha'), route)),
      routes.length,
      now,
    );
    return sent.length - before;
  };
  return { pipeline, sent, deliver, counts: () => tabulate(pipeline.counters) };
}

const times = (count, route = {}) => Array.from({ length: count }, () => route);
const forged = (count, first = 0) =>
  Array.from({ length: count }, (_, i) => ({
    from: `fe80::f:${((first + i) >> 16).toString(16)}:${((first + i) & 0xffff).toString(16)}`,
  }));

t.test('the reply, field by field', async (t) => {
  const { deliver, sent } = rig({ names: ['alpha'] });
  deliver(0, [{}]);
  t.same(sent[0].bytes, hex('8c 00 0000  0002 0000  0707070707070707  00000000 05616c706861 0000'));
});

t.test('a bucket holds one second, and refills at its rate', async (t) => {
  const { deliver, counts } = rig();
  t.same([deliver(0, times(200)), deliver(100, times(200)), deliver(60_000, times(200))], [50, 5, 50]);
  t.equal(counts().limited['source-limit'], 495);
  t.equal(deliver(60_000, times(200, { link: E1, to: 'fe80::1:a' })), 50, 'each link has its own sources');
});

t.test("a source over its limit spends nobody else's tokens", async (t) => {
  const { deliver } = rig({ rateLimit: 100 });
  t.same([deliver(0, times(5000)), deliver(0, forged(200))], [50, 50]);
});

t.test('Codes 1 and 2 share a limit of their own', async (t) => {
  const { deliver } = rig();
  t.same(
    [deliver(0, times(6), 99), deliver(0, times(30, { from: '2001:db8::1' })), deliver(0, times(30))],
    [6, 4, 30],
  );
});

t.test('0 is no limit', async (t) => {
  t.equal(rig({ rateLimit: 0, rateLimitSource: 0, rateLimitErrors: 0 }).deliver(0, times(3000), 99), 3000);
});

t.test('a neighbour known before a flood is answered through it, and the total still holds', async (t) => {
  const { deliver } = rig();
  deliver(0, [{}]);
  let [neighbour, others] = [0, 0];
  for (let ms = 10; ms <= 30_000; ms += 10) {
    others += deliver(ms, forged(40, (ms * 4) % 8000));
    if (ms % 1000 === 0) neighbour += deliver(ms, [{}]);
  }
  t.equal(neighbour, 30);
  t.ok(Math.abs(others + neighbour - 31_000) < 50, `${others} replies in 30 s and one full bucket`);
});

t.test('delayed replies leave in order, each at its time', async (t) => {
  const draws = [0, 0.9, 0.1, 0.5, 0.3, 0.7];
  const { deliver, pipeline, sent } = rig({}, { random: () => draws.shift() });
  t.equal(
    deliver(
      1000,
      [9, 1, 5, 3, 7].map((n) => ({ to: 'ff02::1', from: `fe80::${n}` })),
    ),
    0,
  );
  t.equal(pipeline.nextDue, 1100);
  pipeline.release(1499);
  t.equal(sent.length, 2);
  pipeline.release(2000);
  t.same(
    sent.map(({ to }) => to),
    ['fe80::1', 'fe80::3', 'fe80::5', 'fe80::7', 'fe80::9'],
  );
  t.equal(pipeline.nextDue, Infinity);
});

t.test('the delay queue has a fixed size, with room kept for a known neighbour', async (t) => {
  const { deliver, counts, pipeline, sent } = rig({ rateLimit: 0, rateLimitSource: 0 });
  deliver(0, [{}]);
  deliver(1, [...times(5000, { to: 'ff02::1', from: 'fe80::c' }), { to: 'ff02::1' }]);
  t.equal(counts().limited['queue-full'], 5000 - 3840);
  pipeline.release(1000);
  t.equal(sent.filter(({ to }) => to === 'fe80::b').length, 2);
});

t.test('one failed send loses no other, and every packet is counted once', async (t) => {
  const { deliver, counts } = rig({}, { fault: (to) => (/::[136]$/.test(to) ? 'error' : undefined) });
  t.equal(
    deliver(
      0,
      [1, 2, 3, 4, 5, 6, 7, 8, 9].map((n) => ({ from: `fe80::${n}` })),
    ),
    6,
  );
  t.same([counts().answered.name, counts().failed['send-error']], [6, 3]);
});

t.test('when the ordinary socket is full, neighbours and a trickle of strangers get through', async (t) => {
  let jammed = false;
  const { deliver, counts } = rig(
    {},
    { fault: (_, lane) => (jammed && lane === 'ordinary' ? 'full' : undefined) },
  );
  deliver(0, [{}]);
  jammed = true;
  t.same([deliver(1000, forged(300)), deliver(1000, [{}]), deliver(1100, [{ from: 'fe80::d' }])], [50, 1, 1]);
  t.equal(counts().failed['send-buffer-full'], 250);
});
