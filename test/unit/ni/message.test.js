import t from 'tap';
import {
  decodeQuery,
  decodeReply,
  encodeQuery,
  encodeReply,
  groupAddresses,
} from '../../../dist/lib/codec.js';
import { hex } from '../../fixtures/bytes.js';

const NONCE = '0102030405060708';
const nonce = hex(NONCE);

t.test('group addresses', async (t) => {
  t.same(groupAddresses('alpha'), { draft: 'ff02::2:f445:eb5c', rfc4620: 'ff02::2:fff4:45eb' });
  t.same(groupAddresses('SCAPY.example.'), { draft: 'ff02::2:f886:2f66', rfc4620: 'ff02::2:fff8:862f' });
});

t.test('queries', async (t) => {
  for (const [query, bytes] of [
    [{ qtype: 'noop' }, `8b 01 0000 0000 0000 ${NONCE}`],
    [{ qtype: 'name', subject: 'a' }, `8b 01 0000 0002 0000 ${NONCE} 0161 0000`],
    [{ qtype: 'ipv4', subject: 'a.b', all: true }, `8b 01 0000 0004 0002 ${NONCE} 0161 0162 00`],
    [
      { qtype: 'addresses', subject: '192.0.2.1', scopes: ['global', 'link-local'] },
      `8b 02 0000 0003 0028 ${NONCE} c0000201`,
    ],
    [{ qtype: 9, subject: '::2' }, `8b 00 0000 0009 0000 ${NONCE} ${'00'.repeat(15)}02`],
  ]) {
    t.same(encodeQuery({ ...query, nonce }), hex(bytes));
    t.has(decodeQuery(hex(bytes)), query);
  }
  t.throws(() => encodeQuery({ qtype: 'nmae', nonce }), { code: 'BAD_INPUT' });
  t.throws(() => encodeQuery({ qtype: 'name', nonce: nonce.subarray(1) }), { code: 'BAD_INPUT' });
  t.throws(() => decodeQuery(hex(`8b 01 0000 0002 0000 ${NONCE} c000`)), { code: 'MALFORMED' });
});

t.test('replies', async (t) => {
  for (const [reply, bytes] of [
    [
      { qtype: 'name', names: ['a.z', 'b.z', 'c'] },
      `8c 00 0000 0002 0000 ${NONCE} 00000000 0161 017a 00 0162 c006 0163 0000`,
    ],
    [
      { qtype: 'ipv4', addresses: ['192.0.2.1'], truncated: true },
      `8c 00 0000 0004 0001 ${NONCE} 00000000 c0000201`,
    ],
    [{ qtype: 'addresses', result: 'refused' }, `8c 01 0000 0003 0000 ${NONCE}`],
  ]) {
    t.same(encodeReply({ ...reply, nonce }), hex(bytes));
    t.has(decodeReply(hex(bytes)), reply);
  }
  const many = encodeReply({ qtype: 'addresses', nonce, scopes: [], addresses: Array(62).fill('::2') });
  t.same([many.length, many[7]], [16 + 61 * 20, 1]);
  t.notOk(
    decodeReply(hex(`8c 00 0000 0002 ffff ${NONCE} 00000000`)).truncated,
    'undefined flags are ignored',
  );
  t.throws(() => encodeReply({ qtype: 'ipv4', nonce, addresses: ['::2'] }), { code: 'BAD_INPUT' });
});
