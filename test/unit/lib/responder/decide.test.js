import t from 'tap';
import { decide } from '../../../../dist/lib/responder/decide.js';
import {
  A,
  ADDRESSES,
  C,
  G,
  IPV4,
  L,
  NAME,
  NOOP,
  S,
  T,
  addressesIn,
  hex,
  nameData,
} from '../../../fixtures/bytes.js';
import { ADDRESS_LIST, E0, E1, LO, TEMPORARY, entry, packet, world } from '../../../fixtures/world.js';

const { ask, snapshot, policy } = world();
const listed = (...query) => addressesIn(ask(ADDRESSES, ...query).data);

t.test('shape', async (t) => {
  t.equal(decide(packet(Buffer.alloc(15, 139)), snapshot, policy).reason, 'too-short');
  for (const from of ['::', 'ff02::1']) t.equal(ask(NOOP, null, { from }), 'bad-source');
  t.equal(ask(NOOP, null, { link: 99 }), 'interface-not-served');
});

t.test('destination', async (t) => {
  for (const to of ['2001:db8:1::99', '2001:db8:1::7777', 'fe80::1:a'])
    t.equal(ask(NOOP, null, { to }), 'foreign-destination');
  for (const to of ['ff05::42', 'ff01::1', 'ff0e::1']) t.equal(ask(NOOP, null, { to }), 'multicast-scope');
  t.match(ask(NOOP, null, { to: 'ff12::5' }), { code: 0, delayed: true });
  const groupsOnly = world({ multicast: 'groups' }).ask;
  t.equal(groupsOnly(NOOP, null, { to: 'ff02::1' }), 'multicast-off');
  for (const to of ['ff02::2:f445:eb5c', 'ff02::2:fff4:45eb'])
    t.equal(groupsOnly(NOOP, null, { to }).code, 0);
  t.equal(world({ multicast: 'none' }).ask(NOOP, null, { to: 'ff02::2:f445:eb5c' }), 'multicast-off');
});

t.test('reply source', async (t) => {
  t.match(ask(NAME, 'alpha', { to: '2001:db8:2::a' }), { from: '2001:db8:2::a', delayed: false });
  t.match(ask(NAME, 'alpha', { to: 'ff02::1', link: E1 }), { from: 'fe80::1:a', delayed: true });
  t.match(ask(NAME, 'alpha', { to: '2001:db8:1::', from: '2001:db8:9::1' }), {
    from: '2001:db8:1::a',
    delayed: true,
  });
  const onlyTemporary = world({ addresses: [entry(E0, TEMPORARY, { temporary: true })] });
  t.equal(onlyTemporary.ask(NOOP, null, { to: 'ff02::1' }), 'no-source-address');
});

t.test('NOOP ignores Code and Data', async (t) => {
  t.match(ask(NOOP, hex('c0ffee'), { code: 77, flags: 0xffff }), { code: 0, flags: 0, data: { length: 0 } });
});

t.test('subjects', async (t) => {
  const ours = [
    'alpha',
    'ALPHA',
    'Alpha.Example.TEST',
    '2001:db8:2::a',
    '192.0.2.10',
    '2001:db8:1::dead',
    null,
  ];
  const asPingSends = [Buffer.from('\x05alpha\0'), Buffer.from('\x05alpha\x07example\x04test\0\0')];
  for (const subject of [...ours, ...asPingSends])
    t.equal(ask(NAME, subject).code, 0, JSON.stringify(String(subject)));
  t.equal(ask(NAME, null, { code: 0 }).code, 0);
  t.equal(ask(NAME, 'ff02::1', { to: 'ff02::1' }).code, 0);
  t.equal(ask(NAME, '2001:db8:1::', { to: '2001:db8:1::' }).code, 0);
  t.equal(ask(NAME, '::1', { to: '::1', from: '::1', link: LO }).code, 0);

  const foreign = [
    'alph',
    'alpha.example',
    'example',
    'fe80::1:a',
    '169.254.1.1',
    '::1',
    '127.0.0.1',
    'ff02::1',
    'ff05::42',
  ];
  for (const subject of [...foreign, '2001:db8:1::7777', '2001:db8:1::'])
    t.equal(ask(NAME, subject), 'foreign-subject', subject);
});

t.test('malformed subjects', async (t) => {
  const tooLong = `3f${'61'.repeat(63)}`.repeat(4) + '00';
  const names = [
    '05616c7068',
    '05616c706861',
    '05616c706861c000',
    '05616c706861000000',
    '05616c7068610001',
    '00',
    tooLong,
  ];
  const others = [
    [0, '00'.repeat(15)],
    [0, '00'.repeat(17)],
    [0, 'c000020a'],
    [2, ''],
    [2, '00'.repeat(16)],
    [3, ''],
  ];
  for (const [code, data] of [...names.map((name) => [1, name]), ...others]) {
    t.equal(ask(NAME, hex(data), { code }), 'malformed-subject', `code ${code}, ${data.slice(0, 20)}`);
  }
});

t.test('unknown Qtypes', async (t) => {
  for (const qtype of [1, 5, 32, 0xffff])
    t.match(ask(qtype, 'alpha', { flags: 0xffff }), { code: 2, flags: 0, data: { length: 0 } });
  t.equal(ask(9, 'beta'), 'foreign-subject', 'the subject is checked first');
  t.equal(ask(9, 'alpha', { from: '2001:db8::1' }).code, 2, 'and policy after');
  t.equal(world({ refusal: 'drop' }).ask(9, 'alpha', { from: '2001:db8::1' }), 'source-not-allowed');
});

t.test('source policy', async (t) => {
  const codes = (options, sources) => sources.map((from) => world(options).ask(NAME, 'alpha', { from }).code);
  t.same(codes({}, ['fe80::b', 'fec0::b', '::1', 'fd00:1::b', '2001:db8:1::b']), [0, 0, 0, 1, 1]);
  t.same(codes({ allowFrom: ['on-link'] }, ['fe80::b', '2001:db8:1::b', '2001:db8:2::b']), [0, 0, 1]);
  t.same(
    codes({ allowFrom: ['any'], denyFrom: ['2001:db8::/33'] }, ['2001:db8:7fff::1', '2001:db8:8000::1']),
    [1, 0],
  );
  t.match(world({ qtypes: ['name'] }).ask(IPV4, 'alpha', { flags: A }), {
    code: 1,
    flags: 0,
    reason: 'qtype-off',
  });
  t.equal(world({ qtypes: ['name'], refusal: 'drop' }).ask(NOOP), 'qtype-off');
});

t.test('Node Name', async (t) => {
  t.same(ask(NAME, 'fe80::a').data, nameData('alpha.example.test'));
  t.same(world({ names: [] }).ask(NAME, 'fe80::a').data, hex('00000000'));
  const names = ['one.example.test', 'solo', 'two.example.test'];
  const compressed =
    '00000000 03 74776f 07 6578616d706c65 04 74657374 00   03 6f6e65 c008   04 736f6c6f 0000';
  t.same(world({ names }).ask(NAME, 'two').data, hex(compressed));
  t.same(world({ names, compressNames: false }).ask(NAME, 'solo').data, nameData('solo', names[0], names[2]));
  const many = Array.from({ length: 30 }, (_, i) => String(i).padStart(60, 'x'));
  t.same(
    world({ names: many }).ask(NAME, many[29]).data,
    nameData(many[29], ...many.slice(0, 18)),
    'whole names only',
  );
});

t.test('Node Addresses', async (t) => {
  t.same(listed('fe80::a', { flags: G }), ['2001:db8:1::a', 'fd00:1::a', '2001:db8:1::dead']);
  t.same(listed('fe80::a', { flags: S }), ['fec0:1::a']);
  t.same(listed('fe80::a', { flags: A }), []);
  t.same(listed('fe80::a', { flags: L | A }), ['fe80::a', 'fe80::1:a']);
  t.same(listed('alpha', { flags: L }), ['fe80::a']);
  t.same(listed('alpha', { flags: G }), ['2001:db8:1::a', 'fd00:1::a', '2001:db8:2::a', '2001:db8:1::dead']);
  t.same(listed(null, { flags: G, to: '2001:db8:2::a' }), ['2001:db8:2::a']);
  t.same(listed('fe80::a', { flags: C }), []);
  t.same(
    world({ mappedIpv4: true }).ask(ADDRESSES, 'fe80::a', { flags: C }).data,
    hex('00000000 00000000000000000000ffff c000020a'),
  );
  t.equal(ask(ADDRESSES, 'alpha', { flags: 0xffff }).flags, G | S | L | C | A);
});

t.test('an address on two interfaces', async (t) => {
  const twice = world({ addresses: [...ADDRESS_LIST, entry(E1, '2001:db8:1::a'), entry(E1, 'fe80::a')] }).ask;
  t.same(addressesIn(twice(ADDRESSES, 'alpha', { flags: L | A }).data), ['fe80::a', 'fe80::1:a']);
  t.same(addressesIn(twice(IPV4, '2001:db8:1::a', { link: E1 }).data, 4), ['198.51.100.10', '169.254.1.1']);
});

t.test('IPv4 Addresses', async (t) => {
  t.same(addressesIn(ask(IPV4, 'fe80::a').data, 4), ['192.0.2.10']);
  t.same(addressesIn(ask(IPV4, 'alpha').data, 4), ['192.0.2.10', '198.51.100.10']);
  t.same(addressesIn(ask(IPV4, 'alpha', { flags: A }).data, 4), [
    '192.0.2.10',
    '198.51.100.10',
    '169.254.1.1',
  ]);
  t.equal(ask(IPV4, 'alpha', { flags: 0xffff }).flags, A);
});

t.test('truncation', async (t) => {
  for (const [qtype, fit, row, text] of [
    [ADDRESSES, 61, 20, '2001:db8::'],
    [IPV4, 153, 8, '10.0.0.'],
  ]) {
    for (const count of [fit, fit + 1]) {
      const addresses = [
        entry(E0, 'fe80::a'),
        ...Array.from({ length: count }, (_, i) => entry(E0, text + (i + 1))),
      ];
      const { data, flags } = world({ addresses }).ask(qtype, 'alpha', { flags: G });
      t.same([data.length / row, flags & T], [fit, count - fit]);
    }
  }
});

t.test('privacy', async (t) => {
  const to = TEMPORARY;
  const isolate = world({ privacy: 'isolate' }).ask;
  for (const result of [ask(NOOP, null, { to }), ask(ADDRESSES, to, { to }), ask(NAME, to)])
    t.equal(result, 'temporary-address');
  t.match(isolate(NOOP, null, { to }), { code: 0, from: to });
  t.same(addressesIn(isolate(ADDRESSES, to, { to, flags: G | L | A }).data), [to]);
  const tying = [
    [NAME, to, { to }],
    [IPV4, to, { to }],
    [ADDRESSES, 'alpha', { to }],
    [ADDRESSES, 'fe80::a', { to }],
    [ADDRESSES, to],
  ];
  for (const query of tying) t.equal(isolate(...query), 'temporary-address');
});

t.test('an interface that is not served', async (t) => {
  const narrow = world({ excludeInterfaces: ['e[1-9]'] }).ask;
  t.equal(narrow(NAME, '2001:db8:2::a'), 'foreign-subject');
  t.equal(narrow(NOOP, null, { to: '2001:db8:2::a' }), 'foreign-destination');
  t.same(addressesIn(narrow(IPV4, 'alpha', { flags: A }).data, 4), ['192.0.2.10']);
});

t.test('proxy', async (t) => {
  const proxy =
    '2001:db8:1::50 printer.example.test lp\n192.0.2.50 printer.example.test\nfe80::50%e1 lp\n192.0.2.10 thief\n';
  const other = world({ proxy }).ask;
  t.same(addressesIn(other(ADDRESSES, 'lp', { flags: G | L | C }).data), [
    '2001:db8:1::50',
    '::ffff:c000:232',
  ]);
  t.same(addressesIn(other(ADDRESSES, 'printer', { flags: L, link: E1, to: 'fe80::1:a' }).data), [
    'fe80::50',
  ]);
  t.same(other(NAME, '192.0.2.50').data, nameData('printer.example.test', 'lp'));
  t.same(other(NAME, 'lp').data, nameData('lp', 'printer.example.test'));
  t.equal(other(NAME, 'fe80::50'), 'foreign-subject', 'a zone ties an address to its link');
  t.same(other(NAME, '192.0.2.10').data, nameData('alpha.example.test'), 'our own address wins');
  t.equal(other(NAME, 'lp', { from: '2001:db8::1' }).code, 1);
});
