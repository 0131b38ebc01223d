// What must hold for any input. The unit tests try each briefly with a fixed seed; `npm run fuzz` goes on for minutes.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { parseSettingsFile } from '../../dist/agent/settings/file.js';
import { SCHEMA, variableOf } from '../../dist/agent/settings/schema.js';
import { decodeQuery, decodeReply } from '../../dist/lib/codec.js';
import { parseHostsFile } from '../../dist/lib/host/hosts-file.js';
import { ProxyTable } from '../../dist/lib/host/proxy-table.js';
import * as netlink from '../../dist/lib/linux/netlink-messages.js';
import { decide } from '../../dist/lib/responder/decide.js';
import { SAFE_TEXT, damaged, orRefusal } from './arbitraries.js';
import { A, ADDRESSES, C, G, IPV4, L, NAME, NOOP, S, hex, ip, ipText, queryBytes } from './bytes.js';
import { ADDRESS_DUMP, LINK_DUMP } from './netlink-samples.js';
import { REGISTRATION_PROPERTIES } from './registration-properties.js';
import { ADDRESS_LIST, E0, TEMPORARY, entry, packet, world } from './world.js';

const SUBJECTS = [
  'alpha',
  'alpha.example.test',
  'fe80::a',
  TEMPORARY,
  '2001:db8:1::a',
  '192.0.2.10',
  'printer',
  undefined,
];
const queries = damaged(
  ...[NOOP, NAME, ADDRESSES, IPV4].flatMap((qtype) =>
    SUBJECTS.flatMap((subject) =>
      [A, 0].map((all) => queryBytes(qtype, subject, { flags: all | C | L | S | G })),
    ),
  ),
);
const routes = fc.record({
  to: fc.constantFrom(
    'fe80::a',
    'ff02::1',
    'ff02::2:f445:eb5c',
    TEMPORARY,
    '2001:db8:1::',
    '2001:db8:1::a',
    '::1',
  ),
  from: fc.constantFrom('fe80::b', '2001:db8:1::b', 'fd00::b', '::', 'ff02::1', '::1'),
  link: fc.constantFrom(E0, E0, E0, 0, 1, 3),
});
const crowd = Array.from({ length: 200 }, (_, i) => [
  entry(E0, `2001:db8:5::${i + 1}`),
  entry(E0, `10.0.0.${i + 1}`),
]);
const longNames = Array.from({ length: 40 }, (_, i) => `${'n'.repeat(60)}${i}.d${i}.test`);
const open = { allowFrom: ['any'], proxy: `2001:db8::77 printer\n${TEMPORARY} impostor` };
const WORLDS = [
  world(),
  world(open),
  world({ ...open, privacy: 'isolate' }),
  world({
    ...open,
    mappedIpv4: true,
    names: ['alpha.example.test', ...longNames],
    addresses: [...ADDRESS_LIST, ...crowd.flat()],
  }),
];

function checkDecision(bytes, route, index) {
  const { snapshot, policy } = WORLDS[index];
  const reply = decide(packet(bytes, route), snapshot, policy);
  if (reply.kind === 'ending') return;
  assert.ok(40 + 16 + reply.data.length <= 1280);
  const data = Buffer.from(reply.data);
  if (route.to === TEMPORARY) {
    assert.equal(policy.options.privacy, 'isolate');
    assert.ok(data.length === 0 || data.equals(Buffer.concat([Buffer.alloc(4), ip(TEMPORARY)])));
  } else {
    assert.ok(!data.includes(ip(TEMPORARY)) && ipText(reply.from) !== TEMPORARY);
  }
}

const replies = damaged(
  hex('8c00 0000 0002 0000 0102030405060708 00000000 0161 076578616d706c65 00 0162 c006 0163 0000'),
  hex('8c00 0000 0003 003f 0102030405060708 00000000 20010db8000000000000000000000001'),
  hex('8c00 0000 0004 0002 0102030405060708 00000e10 c0000201 00000000 c0000202'),
);
const inEncodings = (text) => [text, Buffer.from(`\ufeff${text}`, 'utf16le')];
const settingsFiles = damaged(
  ...inEncodings(`# note\nexport NODEINFO_NAMES = "a.example., bücher" # c\r\nNODEINFO_ALLOW_FROM='fe80::/10 \\\n any'
NODEINFO_INTERFACES=eth[0-9]*,[!a-z]?\nNODEINFO_METRICS_LISTEN=[::1]:9100\n`),
);
const FORMATS = new Map(Object.entries(SCHEMA).map(([key, { format }]) => [variableOf(key), format]));

export const PROPERTIES = {
  'decide never throws, fits 1280 octets and reveals no temporary address': fc.property(
    queries,
    routes,
    fc.nat(WORLDS.length - 1),
    checkDecision,
  ),
  'a query decodes to safe text or is refused': fc.property(queries, (bytes) => {
    assert.match(orRefusal(() => decodeQuery(bytes))?.subject ?? '', SAFE_TEXT);
  }),
  'a reply decodes to safe text or is refused': fc.property(replies, (bytes) => {
    const { names = [], addresses = [] } = orRefusal(() => decodeReply(bytes)) ?? {};
    assert.match([...names, ...addresses].join(''), SAFE_TEXT);
  }),
  'netlink messages give whole addresses or none': fc.property(damaged(ADDRESS_DUMP, LINK_DUMP), (bytes) => {
    for (const { body } of netlink.splitMessages(bytes)) {
      assert.equal(typeof (netlink.parseLink(body)?.name ?? ''), 'string');
      assert.equal(netlink.parseMembership(body)?.group.length ?? 16, 16);
      for (const found of [netlink.parseHostAddress(body), netlink.parseHostAddress(body, true)].filter(
        Boolean,
      ))
        assert.ok([4, 16].includes(found.address.length) && found.prefixLength <= 8 * found.network.length);
    }
  }),
  'a settings file and its values are read or refused': fc.property(settingsFiles, (bytes) => {
    const { assignments, problems } = parseSettingsFile(bytes);
    for (const { text } of problems) assert.doesNotMatch(text, /\p{Cc}/u);
    for (const { name, value } of assignments) orRefusal(() => FORMATS.get(name)?.parse(value));
  }),
  'a proxy file gives valid names or is refused': fc.property(
    damaged(
      ...inEncodings(
        '127.0.0.1 localhost\n2001:db8::1 a.example a b # c\nfe80::1%e0 a\r\n192.0.2.1\tbücher\n::ffff:10.0.0.1 c',
      ),
    ),
    (bytes) => {
      const nodes = orRefusal(() => parseHostsFile(bytes, 'example.test')) ?? [];
      for (const name of nodes.flatMap(({ names }) => names)) assert.match(name, /^[a-z\d_.-]{1,253}$/);
      assert.equal(new ProxyTable(nodes, true).size, nodes.length);
    },
  ),
  ...REGISTRATION_PROPERTIES,
};
