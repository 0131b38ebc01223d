import t from 'tap';
import { formatAddress, kindOf, parseAddress, tryAddress } from '../../../dist/lib/wire/address.js';
import { decodeName, parseName } from '../../../dist/lib/wire/name.js';
import { printable } from '../../../dist/lib/text/quote.js';
import { hex } from '../../fixtures/bytes.js';

t.test('addresses', async (t) => {
  t.equal(formatAddress(parseAddress('2001:DB8:0:0:1:0:0:1')), '2001:db8::1:0:0:1', 'RFC 5952 section 4.2.3');
  t.equal(formatAddress(parseAddress('2001:db8:0:1:1:1:1:1')), '2001:db8:0:1:1:1:1:1', 'section 4.2.2');
  t.same(
    Buffer.from(parseAddress('::192.0.2.1')),
    hex('000000000000000000000000 c0000201'),
    'compatible is not mapped',
  );
  t.equal(formatAddress(parseAddress('::ffff:c000:201')), '::ffff:192.0.2.1');
  for (const bad of [
    '',
    '1',
    '1.2.3',
    '010.0.0.1',
    '0x7f.0.0.1',
    'fe80::1%e0',
    '1::2::3',
    '12345::',
    '::1.2.3',
    '1.2.3.4::',
  ]) {
    t.equal(tryAddress(bad), undefined, bad);
  }
  const kinds = {
    'febf::1': 'link-local',
    'fec0::1': 'site-local',
    'fc00::1': 'unique-local',
    'fe7f::1': 'global',
  };
  for (const [text, kind] of Object.entries(kinds)) t.equal(kindOf(parseAddress(text)), kind);
});

t.test('names as people type them', async (t) => {
  const names = {
    'Alpha.Example.ORG.': 'alpha.example.org',
    'Bücher.example': 'xn--bcher-kva.example',
    123: '123',
    a_b: 'a_b',
  };
  for (const [text, name] of Object.entries(names)) t.equal(parseName(text), name);
  for (const bad of [
    '',
    '.',
    'a..b',
    'a b',
    'a\nb',
    'ü\tb',
    '-a',
    'ü/x',
    '192.0.2.1',
    'x'.repeat(64),
    `${'a.'.repeat(127)}a`,
  ]) {
    t.throws(() => parseName(bad), { code: 'BAD_INPUT' }, bad.slice(0, 20));
  }
});

t.test('names from the wire', async (t) => {
  t.same(decodeName(hex('01 61 00  01 62 c000'), 3), { name: 'b.a', end: 7 });
  t.equal(decodeName(hex('05 1b 5b 2e 20 ff 00'), 0).name, '\\027\\091\\046\\032\\255');
  for (const bad of ['c000', '0161 c000', 'c002 00', '05 61', 'c0', '40 00'])
    t.throws(() => decodeName(hex(bad), 0), { code: 'MALFORMED' });
});

t.test('printable text', async (t) => {
  t.equal(printable('é\x1b[2J\n\x9b\u202e'), 'é\\u{1b}[2J\\u{a}\\u{9b}\\u{202e}');
});
