// When a query is sent, for how long its replies are read, and which of them count.
import t from 'tap';
import { nameData } from '../../../../fixtures/bytes.js';
import { QUICK, onPaper } from '../../../../fixtures/paper-network.js';

const replyTo = (query, data = nameData('a')) =>
  Buffer.concat([Buffer.of(140, 0), query.subarray(2, 16), data]);

t.test('a group is asked again in quick succession, and an address after each timeout', async (t) => {
  for (const [target, timeoutMs, expected] of [
    ['ff02::1%e0', 1500, [0, 200, 400, 1900]],
    ['ff02::1%e0', 100, [0, 100, 200, 300]],
    ['fe80::a%e0', 1500, [0, 1500, 3000, 4500]],
  ]) {
    const { client, sent, timers } = onPaper([]);
    t.same(await client.all(target, { timeoutMs, retries: 2 }), []);
    t.same([...sent.map(({ at }) => at), timers.now()], expected);
  }
  t.same(await onPaper([]).client.all('2001:db8:1::a', QUICK), []);
});

t.test("a query's time starts when its packet has left", async (t) => {
  const late = ({ message }) => [['fe80::a', replyTo(message), 90]];
  const { client } = onPaper([late], { holdUpMs: () => 5000 });
  t.has(await client.first('fe80::a%e0', { timeoutMs: 100, retries: 0 }), { names: ['a'] });
});

t.test('a full send buffer is waited out, and a broken transport is reported', async (t) => {
  const node = ({ message }) => [['fe80::a', replyTo(message)]];
  for (const error of ['EAGAIN', 'ENOBUFS']) {
    const { client } = onPaper([node], { fail: ({ at }) => (at < 3000 ? error : undefined) });
    t.has(await client.first('fe80::a%e0', QUICK), { names: ['a'] });
    await t.rejects(onPaper([], { fail: () => error }).client.first('fe80::a%e0', QUICK), new RegExp(error));
  }
  const { client, timers, breakDown } = onPaper([]);
  timers.after(5, () => breakDown(new Error('the service has gone')));
  await t.rejects(client.first('fe80::a%e0', { timeoutMs: 1000 }), /the service has gone/);
});

t.test('only a reply of the same Qtype counts, and from an address only the first', async (t) => {
  const changed = (message, at, value) => Buffer.from(message).fill(value, at, at + 1);
  const node = ({ message }) => [
    ['fe80::1', changed(replyTo(message), 0, 129)],
    ['fe80::2', changed(replyTo(message, Buffer.alloc(0)), 5, 0)],
    ['fe80::3', replyTo(message)],
    ['fe80::4', replyTo(message)],
  ];
  const { client, warnings } = onPaper([node]);
  const sources = async (target) => (await client.all(target, QUICK)).map(({ from }) => from);
  t.same(await sources('ff02::1%e0'), ['fe80::3%e0', 'fe80::4%e0']);
  t.same(await sources('fe80::3%e0'), ['fe80::3%e0']);
  t.same(warnings, []);
});
