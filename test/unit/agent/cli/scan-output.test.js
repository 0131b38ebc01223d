import t from 'tap';
import { sighting } from '../../../fixtures/sightings.js';
import { keepSnapshots, load } from '../../../fixtures/stand-ins/substitute.js';
import { outputOf, terminal } from '../../../fixtures/stand-ins/terminal.js';
import { stopTime } from '../../../fixtures/stand-ins/time.js';

keepSnapshots(t);
const { printCsv, printHostTable } = await load('agent/cli/ask/scan-output.js');
const { printEvent } = await load('agent/cli/ask/watch-output.js');

const host = (names, last, more) =>
  sighting(names, last, { vendor: null, truncated: false, refused: false, ...more }).host;
const HOSTS = [
  host(['alpha', 'twin'], '11', {
    conflicts: ['twin'],
    ipv6: ['fe80::11', '2001:db8::11'],
    vendor: 'A Maker of Network Cards, Ltd',
  }),
  host(['a-long-name.in-a-long-domain.example'], '12', { truncated: true, mac: null, ipv4: [] }),
  host([], '13', { refused: true, vendor: 'Seventeen letters' }),
  host([], '14', { unanswered: ['ipv6', 'ipv4'] }),
  host([], '15', { responder: false, from: '192.0.2.15', ipv6: [] }),
  host([], '16', {
    responder: false,
    otherNames: ['mdns', 'llmnr', 'netbios', 'dns'].map((source) => ({ name: 'tv', source })),
  }),
];

t.test('a table loses no address at any width', async (t) => {
  const widest = (text) => Math.max(...text.split('\n').map(({ length }) => length));
  const whole = widest((await outputOf(() => printHostTable(HOSTS))).stdout);
  for (const width of [whole, whole - 1, 60, 48, 37, 36, 20]) {
    terminal.reset({ width });
    const { stdout } = await outputOf(() => printHostTable(HOSTS));
    t.ok(widest(stdout) <= width);
    t.equal(stdout.includes('INTERFACE'), width === whole);
    t.ok(
      HOSTS.every(({ from, ipv4, ipv6 }) => [from, ...ipv4, ...ipv6].every((text) => stdout.includes(text))),
    );
    t.matchSnapshot(stdout, `${width} columns`);
  }
  terminal.reset({ descriptors: [1] });
  const { stdout } = await outputOf(() => printHostTable(HOSTS));
  for (const text of ['31mtwin (conflict)', '33m(truncated)', '33m(no answer)']) t.match(stdout, text);
});

t.test('CSV follows RFC 4180, and holds nothing that a spreadsheet would run', async (t) => {
  t.matchSnapshot((await outputOf(() => printCsv(HOSTS))).stdout);
  for (const [name, field] of [
    ['=cmd()', "'=cmd()"],
    ['+1', "'+1"],
    ['-1', "'-1"],
    ['@a', "'@a"],
    ['  =a', "'  =a"],
    ['a=b', 'a=b'],
    ['a;=b', '"a;=b"'],
    ['a"b"', '"a""b"""'],
  ]) {
    const { stdout } = await outputOf(() => printCsv([host([name], '11')]));
    t.equal(stdout.split('\n')[1].split(',fe80')[0], field);
  }
});

t.test('each event of watch is one line', async (t) => {
  stopTime(t);
  const [alpha, nameless, , , , tv] = [HOSTS[0], HOSTS[3], ...HOSTS.slice(2)];
  const events = [
    { event: 'arrived', host: alpha },
    { event: 'arrived', host: HOSTS[1] },
    { event: 'arrived', host: tv },
    { event: 'left', host: nameless },
    { event: 'changed', host: host(['new'], '11', { from: 'fe80::9%e0' }), before: alpha },
    { event: 'conflict', host: alpha, name: 'a.lan', holder: tv },
    { event: 'conflict', host: alpha, name: 'a.lan', holder: null },
    { event: 'handover', host: alpha, name: 'a.lan', holder: tv },
    { event: 'handover', host: alpha, name: 'a.lan', holder: null },
  ];
  terminal.reset({ descriptors: [1] });
  const { stdout } = await outputOf(() => events.forEach((event) => printEvent(event)));
  t.equal(stdout.match(/^2030-01-01T00:00:00Z /gm).length, events.length);
  t.matchSnapshot(stdout.replaceAll('\x1b', '^'));
  t.equal(
    (await outputOf(() => printEvent(events[0], true))).stdout,
    `${JSON.stringify({ time: '2030-01-01T00:00:00.000Z', ...events[0] })}\n`,
  );
});
