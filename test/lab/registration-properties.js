// The properties of the decoders that DNS registration uses.
import assert from 'node:assert/strict';
import packet from 'dns-packet';
import fc from 'fast-check';
import { decodeClientFqdn } from '../../dist/lib/dhcp/client-fqdn.js';
import { DUID_FILES, duidIn } from '../../dist/lib/dhcp/duid-files.js';
import { decodeAdvertise } from '../../dist/lib/dhcp/solicit.js';
import { parseKeyFile } from '../../dist/lib/dns/key-file.js';
import { decodeResponse } from '../../dist/lib/dns/message.js';
import { verify } from '../../dist/lib/dns/tsig.js';
import { parseStored } from '../../dist/lib/registration/ledger.js';
import { SAFE_TEXT, damaged, orRefusal } from './arbitraries.js';
import { hex } from './bytes.js';

const SECRET = 'c2VjcmV0c2VjcmV0c2VjcmV0';
const KEY = parseKeyFile(Buffer.from(`k:${SECRET}`));
const TSIG = `016b00 00fa 00ff 00000000 003d 0b686d61632d73686132353600 000000000001 012c 0020 ${'ab'.repeat(32)} 1234 0000 0000`;
const FQDN = '03 05616c706861 047465737400';
const record = { type: 'AAAA', name: 'a.z', address: '2001:db8::1', duid: '00:03:01', wanted: 'a.z' };

export const REGISTRATION_PROPERTIES = {
  'a DNS reply gives safe names or is refused, and no made-up signature is genuine': fc.property(
    damaged(
      hex(`1234 a800 0001 0000 0000 0001 017a00 0006 0001 ${TSIG}`),
      hex('1234 8400 0001 0001 0000 0000 0161017a00 000c 0001 c00c 000c 0001 00000005 0004 0162c00e'),
      packet.encode({
        type: 'response',
        authorities: [{ name: 'z', type: 'SOA', data: { mname: 'a', rname: 'b' } }],
      }),
    ),
    (bytes) => {
      const response = orRefusal(() => decodeResponse(bytes));
      if (!response) return;
      for (const { name, target = '' } of [...response.answers, ...response.authority])
        assert.match(name + target, SAFE_TEXT);
      assert.ok(!orRefusal(() => verify(bytes, response, KEY, Buffer.alloc(32), 1))?.genuine);
    },
  ),
  'option 39, alone or in an ADVERTISE, gives a safe name or is refused': fc.property(
    damaged(hex(FQDN), hex(`0223 0222 0000 0000 02 010203 0002 0003 000301 0027 000d ${FQDN}`)),
    (bytes) => {
      assert.match(orRefusal(() => decodeClientFqdn(bytes))?.name ?? '', SAFE_TEXT);
      assert.match(orRefusal(() => decodeAdvertise(bytes, hex('010203')))?.fqdn?.name ?? '', SAFE_TEXT);
    },
  ),
  'a key file is read, or refused with no word of the secret': fc.property(
    damaged(
      `key "k" { algorithm hmac-sha256; secret "${SECRET}"; }; # c`,
      `key:\n  - id: k\n    algorithm: hmac-sha512\n    secret: ${SECRET}\n`,
      `hmac-sha256:k:${SECRET}`,
    ),
    (bytes) => {
      try {
        assert.match(parseKeyFile(bytes).name, SAFE_TEXT);
      } catch (error) {
        assert.equal(error.name, 'NodeinfoError');
        assert.doesNotMatch(error.message, /cmV0/i);
      }
    },
  ),
  "a state file, or a DHCP client's, is read or refused": fc.property(
    damaged(
      JSON.stringify({ formatVersion: 1, duid: record.duid, records: [record] }),
      'default-duid "\\000\\003A\\"b";\nDHCP6_CLIENT_DUID=DUID-EN/Vendor:0000ab11\ndhcp6_client_id=0:4:a',
    ),
    (bytes) => {
      for (const { name } of orRefusal(() => parseStored(bytes.toString()))?.records ?? [])
        assert.match(name, SAFE_TEXT);
      for (const file of DUID_FILES)
        assert.match(duidIn(file, bytes.toString('latin1')) ?? '', /^[\da-f:]*$/);
    },
  ),
};
