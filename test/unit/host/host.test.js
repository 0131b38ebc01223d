import t from 'tap';
import { parseGlob } from '../../../dist/lib/host/glob.js';
import { parseHostsFile } from '../../../dist/lib/host/hosts-file.js';
import { namesOfHost } from '../../../dist/lib/host/names.js';
import { ipText } from '../../fixtures/bytes.js';

const read = (content, domain) =>
  parseHostsFile(Buffer.from(content), domain).map(({ names, addresses }) =>
    [...names, ...addresses.map(({ address }) => ipText(address))].join(' '),
  );

t.test('the host name', async (t) => {
  const hosts = () => [
    '127.0.0.1 localhost.localdomain alpha',
    '# 1.1.1.1 alpha.old.test',
    '127.0.1.1 Alpha.Hosts.test alpha',
  ];
  const names = (...args) => namesOfHost(args[0], args[1], hosts).names;
  t.same(names('alpha', 'domain.test'), ['alpha.domain.test']);
  t.same(names('ALPHA'), ['alpha.hosts.test']);
  t.same(names('alpha.own.test', 'domain.test'), ['alpha.own.test']);
  t.same(names('beta'), ['beta']);
  for (const none of ['', '(none)', 'localhost', 'localhost.localdomain'])
    t.same(namesOfHost(none, 'x.test', hosts), { names: [] });
  t.match(namesOfHost('my laptop', undefined, hosts), {
    names: { length: 0 },
    problem: /"my laptop" is not a valid DNS name/,
  });
});

t.test('globs', async (t) => {
  const matches = (glob) =>
    ['e0', 'e1', 'e0.5', 'e0x5', 'veth+'].filter((name) => parseGlob(glob).pattern.test(name));
  t.same(['e?', 'e[!0]*', 'e0.5', '*+'].map(matches), [['e0', 'e1'], ['e1'], ['e0.5'], ['veth+']]);
  for (const bad of ['e[', 'e[9-0]']) t.throws(() => parseGlob(bad), /bad \[range\]/);
});

const HOSTS = `# a real hosts file
127.0.0.1\tlocalhost
::1 localhost ip6-loopback
fe00::0 ip6-localnet
ff02::1 ip6-allnodes
0.0.0.0 ads.example
255.255.255.255 broadcasthost
192.0.2.50 printer
2001:db8::50  Printer.Example.test. printer www # second floor
192.0.2.51 meter www
`;

t.test('a proxy file', async (t) => {
  const nodes = ['printer.example.test www 192.0.2.50 2001:db8::50', 'meter www 192.0.2.51'];
  const utf16 = Buffer.from(`\ufeff${HOSTS.replaceAll('\n', '\r\n')}`, 'utf16le');
  for (const form of [
    HOSTS,
    `\ufeff${HOSTS}`,
    utf16,
    utf16.subarray(2),
    Buffer.from(utf16).swap16(),
    HOSTS.replaceAll('\n', '\r'),
  ]) {
    t.same(read(form), nodes);
  }
  t.same(read('192.0.2.1 a\n192.0.2.2 a.x.test a', 'x.test'), ['a.x.test 192.0.2.1 192.0.2.2']);
  t.same(read(Buffer.from('# B\xfcro\n192.0.2.1 a', 'latin1')), ['a 192.0.2.1']);
});

t.test('bad lines are reported by number', async (t) => {
  t.throws(() => read('192.0.2.1 a\n192.0.2.999 b\n\n192.0.2.3\n2001:db8::1%e0 d\n192.0.2.5 e!'), {
    message:
      /^line 2: .*not an IPv6 or IPv4 address\nline 4: .*has no name.*\nline 5: .*zone.*\nline 6: .*not a valid DNS name/,
  });
});

t.test('the limit on nodes', async (t) => {
  const file = (count) =>
    Array.from({ length: count }, (_, i) => `2001:db8::${i.toString(16)} n${i}\n`).join('');
  t.equal(read(file(10_000)).length, 10_000);
  t.throws(() => read(file(10_001)), /more than 10000 nodes/);
});
