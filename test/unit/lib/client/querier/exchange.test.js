// When a query is sent, for how long its replies are read, and which of them count.
import { getEventListeners } from 'node:events';
import t from 'tap';
import { nameData } from '../../../../fixtures/bytes.js';
import { QUICK, onPaper } from '../../../../fixtures/paper-network.js';

const replyTo = (query, data = nameData('a')) =>
  Buffer.concat([Buffer.of(140, 0), query.subarray(2, 16), data]);
async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

t.test('a group is asked again in quick succession, and an address after each timeout', async (t) => {
  for (const [target, timeoutMs, expected] of [
    ['ff02::1%e0', 1500, [0, 200, 400, 1900]],
    ['ff02::1%e0', 100, [0, 100, 200, 300]],
    ['fe80::a%e0', 1500, [0, 1500, 3000, 4500]],
  ]) {
    const { querier, sent, timers } = onPaper([]);
    t.same(await all(querier.ask(target, { timeoutMs, retries: 2 })), []);
    t.same([...sent.map(({ at }) => at), timers.now()], expected);
  }
  t.same(await all(onPaper([]).querier.ask('2001:db8:1::a', QUICK)), []);
});

t.test("a query's time starts when its packet has left", async (t) => {
  const late = ({ message }) => [['fe80::a', replyTo(message), 90]];
  const { querier } = onPaper([late], { holdUpMs: () => 5000 });
  t.has(await querier.first('fe80::a%e0', { timeoutMs: 100, retries: 0 }), { names: ['a'] });
});

t.test('a full send buffer is waited out, and a broken transport is reported', async (t) => {
  const node = ({ message }) => [['fe80::a', replyTo(message)]];
  for (const error of ['EAGAIN', 'ENOBUFS']) {
    const { querier } = onPaper([node], { fail: ({ at }) => (at < 3000 ? error : undefined) });
    t.has(await querier.first('fe80::a%e0', QUICK), { names: ['a'] });
    await t.rejects(onPaper([], { fail: () => error }).querier.first('fe80::a%e0', QUICK), new RegExp(error));
  }
  const { querier, timers, breakDown } = onPaper([]);
  timers.after(5, () => breakDown(new Error('the service has gone')));
  await t.rejects(querier.first('fe80::a%e0', { timeoutMs: 1000 }), /the service has gone/);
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

t.test("a querier lets go of the caller's signal", async (t) => {
  const { signal } = new AbortController();
  const { querier } = onPaper([], { signal });
  querier.close();
  t.equal(getEventListeners(signal, 'abort').length, 0);
});
