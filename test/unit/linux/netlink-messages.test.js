import t from 'tap';
import { parseHostAddress, parseLink, splitMessages } from '../../../dist/lib/linux/netlink-messages.js';
import { ip } from '../../fixtures/bytes.js';
import { ADDRESS_DUMP, LINK_DUMP } from '../../fixtures/netlink-samples.js';

t.test('addresses', async (t) => {
  const [v6, v4] = splitMessages(ADDRESS_DUMP).map(({ body }) => parseHostAddress(body));
  t.has(v6, { link: 2, address: ip('2001:db8::1'), temporary: true, deprecated: true, validSeconds: 3600 });
  t.has(v4, { link: 3, address: ip('192.0.2.1'), network: ip('192.0.2.2'), temporary: false });
  t.equal(splitMessages(ADDRESS_DUMP.subarray(0, -1)).length, 1, 'a message that is cut short is left out');
});

t.test('a link', async (t) => {
  const link = { index: 2, name: 'eth0', up: true, loopback: false, multicast: true, ipv6: true };
  t.has(parseLink(splitMessages(LINK_DUMP)[0].body), link);
});
