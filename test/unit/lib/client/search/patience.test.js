// When the querier asks again, whom it asks next, and when it gives up.
import t from 'tap';
import {
  FIREWALL_WARNING,
  askDirectly,
  askUntilSure,
  neighboursToAsk,
} from '../../../../../dist/lib/client/search/direct.js';
import { toAnswer } from '../../../../../dist/lib/client/querier/answer.js';
import { askAnyResponder } from '../../../../../dist/lib/client/search/by-name.js';
import { Querier, firstOf } from '../../../../../dist/lib/client/querier/querier.js';
import { sendError } from '../../../../../dist/lib/host/send-error.js';
import { Inbox } from '../../../../../dist/lib/client/querier/inbox.js';
import { Pacer } from '../../../../../dist/lib/client/querier/pacer.js';
import { waitsOf, withinLastQuarter } from '../../../../../dist/lib/client/querier/schedule.js';
import { searchFor } from '../../../../../dist/lib/client/search/search.js';
import { ADDRESSES, NAME, draftGroup, hex, ip } from '../../../../fixtures/bytes.js';
import { echoFrom, onPaper, ownResponder } from '../../../../fixtures/paper-network.js';
import { virtualTimers } from '../../../../fixtures/virtual-timers.js';
import { E0, E1 } from '../../../../fixtures/world.js';

const ALPHA = { from: 'fe80::a%e0', interface: 'e0' };
const only = (isHeard, node) => (query) => (isHeard(query) ? node(query) : []);
const member = only(({ to }) => to === draftGroup('alpha'), echoFrom('fe80::a'));
const direct = only(({ to }) => to === 'fe80::a', ownResponder());
const sleep = (timers, ms) => new Promise((resolve) => timers.after(ms, resolve));

t.test('the waits', async (t) => {
  t.same(waitsOf({ timeoutMs: 1500, retries: 1 }, 'persistent'), [300, 600, 1200, 1500, 1500]);
  t.same(waitsOf({ timeoutMs: 1500, retries: 0 }, 'persistent'), [1500]);
  t.same(
    [0, 5].map((retries) => withinLastQuarter({ timeoutMs: 800, retries })),
    [
      { timeoutMs: 200, retries: 0 },
      { timeoutMs: 100, retries: 1 },
    ],
  );
});

t.test('an inbox needs no reader yet', async (t) => {
  const read = async (fill) => {
    const [inbox, items] = [new Inbox(), []];
    fill(inbox);
    for await (const item of inbox) items.push(item);
    return items;
  };
  t.same(await read((inbox) => [inbox.put(1), inbox.finish(), inbox.put(2)]), [1]);
  await t.rejects(
    read((inbox) => [inbox.put(1), inbox.fail(new Error('broken')), inbox.finish()]),
    /broken/,
  );
});

t.test('the pacer keeps to its rate and its window, and gives a full buffer a minute', async (t) => {
  const run = async (count, transmit) => {
    const timers = virtualTimers();
    const [pacer, times] = [new Pacer(timers, 1000, 100), []];
    const send = () =>
      pacer.send(
        async () => transmit(times.push(timers.now()), timers),
        () => true,
      );
    return { results: await Promise.all(Array.from({ length: count }, send)), times };
  };
  const { times } = await run(200, () => undefined);
  t.same([times[99], times[100], Math.round(times[199] / 10)], [0, 1, 10]);
  t.same((await run(33, (_, timers) => sleep(timers, 50))).times.slice(31), [0, 50]);
  for (const error of ['EAGAIN', 'ENOBUFS']) {
    const full = await run(1, () => error);
    t.same([full.results, full.times[1], full.times.at(-1)], [[error], 25, 60_000]);
  }
  for (const [before, expected] of [
    [255, 'EINVAL'],
    [256, undefined],
  ])
    t.equal(
      (await run(before + 1, (count) => (count === before + 1 ? 'EINVAL' : undefined))).results.at(-1),
      expected,
    );
});

t.test('silence counts as a no only beside an answer to another question', async (t) => {
  const ask = async (nodes, question) => {
    const { querier, sent } = onPaper(nodes);
    const { kind } = await askUntilSure(querier, ALPHA, {
      qtype: 'addresses',
      subject: 'other',
      ...question,
    });
    const times = sent.filter(({ message }) => message[5] === ADDRESSES).map(({ at }) => at);
    return { kind, times, controls: sent.length - times.length };
  };
  t.has(await ask([direct], { subject: 'alpha' }), { kind: 'answered', controls: 0 });
  t.has(await ask([direct]), { kind: 'ignored', controls: 2 });
  t.has(await ask([], { retries: 0 }), { kind: 'silent', controls: 2 });
  t.has(await ask([], { until: Promise.resolve() }), { kind: 'silent', controls: 0 });
  const { kind, times } = await ask([]);
  const gaps = times.slice(1).map((time, index) => time - times[index]);
  t.same([kind, gaps.slice(4)], ['silent', [1500, 1500, 1500, 1500]]);
  t.ok(
    [150, 300, 600].every((least, index) => gaps[index] > least && gaps[index] <= 1.25 * least + 1),
    `${gaps}`,
  );
});

t.test('a node that cannot be reached is a warning, and a bad question is an error', async (t) => {
  const { querier, warnings } = onPaper([], { fail: () => 'EHOSTUNREACH' });
  for (const sender of [ALPHA, ALPHA]) t.equal(await askDirectly(querier, sender, {}), undefined);
  t.match(warnings, { length: 1, 0: /^cannot send to fe80::a on e0: no route/ });
  await t.rejects(askDirectly(querier, ALPHA, { retries: -1 }), { code: 'BAD_INPUT' });
  for (let i = 0; i < 20; i++) querier.warn(`warning ${i}`);
  querier.warnOfGap('a gap');
  t.same([warnings.length, warnings.at(-1)], [11, 'a gap']);
});

t.test('each known neighbour is asked at one address', async (t) => {
  const neighbours = [
    ['2001:db8:1::1', 'a'],
    ['fe80::1', 'a'],
    ['2001:db8:1::2', 'b'],
    ['2001:db8:1::3', 'b'],
    ['192.0.2.4', 'c'],
    ['ff02::1', 'd'],
    ['fe80::5', 'e', E1],
  ];
  const { querier } = onPaper([], { neighbours });
  const chosen = neighboursToAsk(querier, await querier.network.readNeighbours(), { interfaces: ['e0'] });
  t.same(
    chosen,
    ['fe80::1%e0', '2001:db8:1::3'].map((from) => ({ from, interface: 'e0' })),
  );
});

async function search(nodes, { target = 'alpha', neighbours, ...options } = {}) {
  const { querier, timers, sent, warnings } = onPaper(nodes, { neighbours });
  const [found, silent] = [[], []];
  const question = { qtype: 'addresses', onSilent: ({ from }) => silent.push(from), ...options };
  for await (const { answer, subject } of searchFor(querier, target, 'alpha', question))
    found.push(`${answer.from} ${subject} ${timers.now()}`);
  const timesTo = (address) =>
    sent.filter(({ to, link }) => to === address && link === 'e0').map(({ at }) => at);
  return { found, silent, warnings, timesTo, tookMs: timers.now() };
}

t.test("a member of the name's group is asked at once, or after the group's silence", async (t) => {
  const quick = await search([member, direct], { quick: true });
  t.same(
    [quick.found, quick.timesTo(draftGroup('alpha')), quick.timesTo('ff02::1')],
    [['fe80::a%e0 alpha 0'], [0, 50], []],
  );
  t.same((await search([member, direct])).found, ['fe80::a%e0 alpha 1125']);
  const both = await search([member, ownResponder()], { quick: true });
  t.same([both.found.length, both.silent], [1, []], 'a host that answers twice is found once');
  t.same((await search([member, ownResponder()])).timesTo('fe80::a'), []);
  const mute = await search([member], { quick: true });
  t.same([mute.found, mute.silent], [[], ['fe80::a%e0']]);
  const byGroup = await search([member, only(({ to }) => to !== 'fe80::a', ownResponder())], { quick: true });
  t.same([byGroup.found, byGroup.silent, byGroup.timesTo('fe80::a')], [['fe80::a%e0 alpha 50'], [], [0]]);
  const other = await search(
    [member, only(({ to }) => to === 'fe80::a', ownResponder({ names: ['beta'] }))],
    { quick: true },
  );
  t.same([other.found, other.silent], [[], []], 'one that only shares the group is neither found nor missed');
});

t.test('if the groups are silent, all nodes are asked, and then the known neighbours', async (t) => {
  const KNOWN = { neighbours: [['fe80::a', 'm']] };
  const nobody = await search([], KNOWN);
  t.same(
    [nobody.timesTo('ff02::1'), nobody.timesTo('fe80::a'), nobody.tookMs],
    [[300, 500], [1125, 1313], 1800],
  );
  const apple = await search([only(({ to }) => !to.startsWith('ff02::2'), ownResponder())], KNOWN);
  t.same([apple.found, apple.warnings, apple.timesTo('fe80::a')], [['fe80::a%e0 alpha 300'], [], [300]]);
  const walled = await search([direct], KNOWN);
  t.same([walled.found, walled.warnings], [['fe80::a%e0 undefined 1125'], [FIREWALL_WARNING]]);
  t.same((await search([direct], { ...KNOWN, target: 'alpha%e1' })).found, []);
  t.same(
    (await search([only(({ to }) => to === 'fe80::a', ownResponder({ names: ['beta'] }))], KNOWN)).warnings,
    [],
  );
  const nameOnly = await search([only(({ message }) => message[5] === NAME, direct)], KNOWN);
  t.same([nameOnly.found, nameOnly.silent], [[], ['fe80::a%e0']]);
  t.same((await search([ownResponder()], KNOWN)).timesTo('fe80::a'), [], 'not if a host has answered');
  t.same((await search([direct], { target: 'fe80::a%e0' })).tookMs, 0, 'one address has one answer');
});

t.test('at most 256 persistent questions are open, and the time of the others has not begun', async (t) => {
  for (const [persistent, expected] of [
    [true, [0, 100]],
    [false, [0, 0]],
  ]) {
    const { querier, sent } = onPaper([]);
    const ask = (_, i) => querier.first(`fe80::1:${i}%e0`, { persistent, retries: 0, timeoutMs: 100 });
    await Promise.all(Array.from({ length: 257 }, ask));
    t.same([sent[255].at, sent[256].at], expected);
  }
});

t.test('replies that wait in the socket when the time is up still count', async (t) => {
  const waiting = [];
  const { querier } = onPaper([(query) => (waiting.push(query) ? [] : [])]);
  const { transport } = querier.network;
  const listeners = [];
  const slow = {
    ...transport,
    listen: (receiver) => listeners.push(receiver),
    async read() {
      await new Promise(setImmediate);
      for (const [, reply] of waiting.splice(0, 1).flatMap(direct))
        listeners[0].receive(reply, ip('fe80::a'), E0);
    },
  };
  const held = new Querier({ ...querier.network, transport: slow }, querier.timers, querier.random, {});
  const answers = await Promise.all([1, 2, 3].map(() => held.first('fe80::a%e0', { retries: 0 })));
  t.same(
    answers.map((answer) => answer?.from),
    Array(3).fill('fe80::a%e0'),
  );
});

t.test('a question about an address that only one host can have ends with its answer', async (t) => {
  const tookMs = async (target, question) => {
    const { querier, timers } = onPaper([ownResponder()]);
    const answers = [];
    for await (const { from } of askAnyResponder(querier, target, question)) answers.push(from);
    t.equal(answers.length, 1);
    return timers.now();
  };
  t.equal(await tookMs('192.0.2.10', {}), 0);
  t.equal(await tookMs('ff02::1%e0', { subject: '2001:db8:1::a' }), 0);
  t.equal(await tookMs('ff02::1%e0', { subject: 'fe80::a' }), 1700);
  t.equal(await tookMs('ff02::1%e0', { subject: '2001:db8:1::a', qtype: 'noop' }), 1700);
});

t.test('a search that has its answer sends nothing more', async (t) => {
  const { querier, timers, sent } = onPaper([member, direct]);
  await firstOf(searchFor(querier, 'alpha', 'alpha', { quick: true }));
  await sleep(timers, 5000);
  t.same(
    sent.filter(({ message }) => message[0] === 139).map(({ to }) => to),
    ['fe80::a'],
  );
  const [atAddress, atIpv4] = [
    await search([], { target: 'fe80::a%e0' }),
    await search([], { target: '192.0.2.1' }),
  ];
  t.same([atAddress.timesTo('ff02::1'), atIpv4.timesTo('ff02::1')], [[], [0, 200, 300, 500]]);
});

t.test('what keeps a packet from leaving is explained', async (t) => {
  const explain = (errno, text, link) => {
    const { code, message } = sendError(errno, { address: ip(text), link });
    return `${code} ${message}`;
  };
  t.equal(explain('EIO', '2001:db8::1'), 'SYSTEM cannot send to 2001:db8::1: EIO');
  for (const [errno, cure] of Object.entries({
    ENETUNREACH: 'carrier',
    EADDRNOTAVAIL: 'no address',
    EPERM: 'firewall',
    ENETDOWN: 'is down',
  }))
    t.match(
      explain(errno, 'fe80::1', { name: 'e0', multicast: false }),
      new RegExp(`^NO_ROUTE .* on e0: .*${cure}`),
    );
  t.match(explain('EIO', 'ff02::1', { name: 'wg0', multicast: false }), /^NO_ROUTE .*no multicast/);
  t.match(FIREWALL_WARNING, /firewall may be hiding others; run: sudo nodeinfo doctor/);
});

t.test(
  "an old Apple responder's name is passed over, and other data that is no list is malformed",
  async (t) => {
    const read = (data) =>
      toAnswer(hex(`8c000000 0004 0000 0102030405060708 00000000 ${data}`), 'x', null).addresses;
    for (const name of ['02 6162', '02 6162 0000', '0b 6162636465666768696a6b']) t.same(read(name), [], name);
    for (const bad of ['02 0161', '02 6101', '05 6162', '02 6162 0001', '00'])
      t.throws(() => read(bad), { code: 'MALFORMED' }, bad);
  },
);
