// When a query is sent, for how long its replies are read, and which of them count.
import { getEventListeners } from 'node:events';
import t from 'tap';
import { Querier } from '../../../dist/lib/querier/querier.js';
import { ip, nameData } from '../../fixtures/bytes.js';
import { OWN_STATE, QUICK, onPaper } from '../../fixtures/paper-network.js';

const replyTo = (query, data = nameData('a')) =>
  Buffer.concat([Buffer.of(140, 0), query.subarray(2, 16), data]);
async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

/** Timers fire at once. The result lists the times that they were set for. */
function withoutWaiting(t) {
  const waits = [];
  t.capture(globalThis, 'setTimeout', (action, ms) => {
    waits.push(ms);
    queueMicrotask(action);
  });
  return waits;
}

/** A querier whose one socket hands over `next(query, turn)` in each turn of the event loop, until that is undefined. */
function receiving(next, options = {}) {
  const opened = [];
  const open = (way, receive) => {
    opened.push(way);
    const deliver = (query, turn) => {
      const message = next(query, turn);
      if (!message) return;
      receive(message, ip(`fe80::${turn + 1}`));
      setImmediate(deliver, query, turn + 1);
    };
    return {
      close() {},
      async send(query) {
        setImmediate(deliver, Buffer.from(query), 0);
      },
    };
  };
  return { querier: new Querier({ state: OWN_STATE, open, close() {} }, options), opened };
}

t.test('a group is asked again in quick succession, and an address after each timeout', async (t) => {
  const waits = withoutWaiting(t);
  for (const [target, timeoutMs, expected] of [
    ['ff02::1%e0', 1500, [200, 200, 1500]],
    ['ff02::1%e0', 100, [100, 100, 100]],
    ['fe80::a%e0', 1500, [1500, 1500, 1500]],
  ]) {
    const { querier, opened } = receiving(() => undefined);
    t.same(await all(querier.ask(target, { timeoutMs, retries: 2 })), []);
    t.same([waits.splice(0), opened.length], [expected, 1]);
  }
  t.same(await all(onPaper([]).querier.ask('2001:db8:1::a', QUICK)), []);
});

t.test('replies that are waiting when the time is up are read, but not without end', async (t) => {
  withoutWaiting(t);
  const held = receiving((query, turn) => (turn < 20 ? replyTo(query) : undefined));
  t.equal((await all(held.querier.ask('ff02::1%e0', QUICK))).length, 20);

  let isOver = false;
  let turns = 0;
  const endless = receiving((_, turn) => {
    turns = turn;
    return isOver || turn > 5000 ? undefined : Buffer.alloc(16);
  });
  await all(endless.querier.ask('ff02::1%e0', QUICK));
  isOver = true;
  t.ok(turns < 5000, `it ended after ${turns} turns`);
});

t.test('only a reply of the same Qtype counts, and from an address only the first', async (t) => {
  const changed = (message, at, value) => Buffer.from(message).fill(value, at, at + 1);
  const node = ({ message }) => [
    ['fe80::1', changed(replyTo(message), 0, 129)],
    ['fe80::2', changed(replyTo(message, Buffer.alloc(0)), 5, 0)],
    ['fe80::3', replyTo(message)],
    ['fe80::4', replyTo(message)],
  ];
  const { querier, warnings } = onPaper([node]);
  const sources = async (target) => (await all(querier.ask(target, QUICK))).map(({ from }) => from);
  t.same(await sources('ff02::1%e0'), ['fe80::3%e0', 'fe80::4%e0']);
  t.same(await sources('fe80::3%e0'), ['fe80::3%e0']);
  t.same(warnings, []);
});

t.test("a querier needs no listener for warnings, and lets go of the caller's signal", async (t) => {
  const { signal } = new AbortController();
  const { querier } = receiving(() => undefined, { signal });
  t.doesNotThrow(() => querier.warn('unheard'));
  querier.close();
  t.equal(getEventListeners(signal, 'abort').length, 0);
});
