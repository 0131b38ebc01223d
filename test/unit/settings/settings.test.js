import { writeFileSync } from 'node:fs';
import t from 'tap';
import { loadSettings } from '../../../dist/agent/settings/load.js';

const path = `${t.testdir()}/settings`;
function fromFile(content, environment = {}) {
  writeFileSync(path, content);
  return loadSettings(environment, path);
}

t.test('defaults', async (t) => {
  t.hasStrict(loadSettings({ NODEINFO_RATE_LIMIT: '', PATH: '/bin' }).settings, {
    names: [],
    allowFrom: ['link-local', 'site-local', 'loopback'],
    refusal: 'reply',
    qtypes: ['noop', 'name', 'addresses', 'ipv4'],
    multicast: 'all',
    privacy: 'hide',
    maxDelayMs: 1000,
    rateLimit: 1000,
    rateLimitSource: 50,
    rateLimitErrors: 10,
    mappedIpv4: false,
    compressNames: true,
    controlSocket: '/run/nodeinfod/control.sock',
  });
});

t.test('a file reads the same however it is saved', async (t) => {
  const plain = 'NODEINFO_NAMES=one.example.test,two\nNODEINFO_MAPPED_IPV4=true\n';
  const utf16 = Buffer.from(`\ufeff${plain}`, 'utf16le');
  const forms = [
    `\ufeff${plain}`,
    utf16,
    utf16.subarray(2),
    Buffer.from(utf16).swap16(),
    plain.replaceAll('\n', '\r\n'),
    '# it\'s mine\n export NODEINFO_NAMES = "One.Example.Test.  two" # both\n; other\nnodeinfo_mapped_ipv4=Yes',
    "NODEINFO_NAMES='one.example.test', 'two'\nNODEINFO_MAPPED_IPV4=ON # don't change",
    'NODEINFO_NAMES=“one.example.test two”\nNODEINFO_MAPPED_IPV4=no\nNODEINFO_MAPPED_IPV4=1',
    'NODEINFO_NAMES=one.example.test, \\\n  two,\nNODEINFO_MAPPED_IPV4=true\nNODEINFO_DOMAIN= # none',
  ];
  for (const form of forms) {
    const { names, mappedIpv4, domain } = fromFile(form).settings;
    t.strictSame([names, mappedIpv4, domain], [['one.example.test', 'two'], true, undefined]);
  }
});

t.test('the environment wins, and origins are kept', async (t) => {
  const { settings, origins, warnings } = fromFile('TZ=UTC\nNODEINFO_NAMES=a\nNODEINFO_REFUSAL=drop', {
    NODEINFO_NAMES: '"b"',
  });
  t.same([settings.names, settings.refusal], [['b'], 'drop']);
  t.match(origins, { names: 'environment', refusal: `${path} line 3`, privacy: 'default' });
  t.match(warnings, [/line 1: TZ is passed over/]);
});

t.test('every error is reported at once', async (t) => {
  const file = 'NODEINFO_RATE_LIMIT=1.5\nNAMES=a\nnonsense\nNODEINFO_DOMAIN="open';
  const environment = {
    NODEINFO_ALOW_FROM: 'any',
    NODEINFO_DENY_FROM: '2001:db8::/200',
    NODEINFO_PRIVACY: '\x1b[2J',
  };
  const expected = [
    /line 3: "nonsense" is not of the form NAME=value/,
    /line 4: NODEINFO_DOMAIN has a quote that is not closed/,
    /NAMES="a" .*line 2.* Did you mean NODEINFO_NAMES\?/,
    /NODEINFO_ALOW_FROM="any" .* Did you mean NODEINFO_ALLOW_FROM\?/,
    /NODEINFO_DENY_FROM="2001:db8::\/200" \(environment\).* Allowed: .*link-local/,
    /NODEINFO_PRIVACY="\\u\{1b\}\[2J".* Allowed: hide, isolate/,
    /NODEINFO_RATE_LIMIT="1.5" .*line 1.* whole number/,
  ];
  for (const message of expected) t.throws(() => fromFile(file, environment), { message });
  t.throws(() => loadSettings({}, '/nonexistent'), /no such file/);
  t.throws(() => loadSettings({}, '/dev/zero'), /not a regular file/);
  t.throws(() => fromFile('#'.repeat(300_000)), /larger than the limit/);
});

t.test('the metrics address', async (t) => {
  const listen = (text) => loadSettings({ NODEINFO_METRICS_LISTEN: text }).settings.metricsListen;
  t.same(
    ['9464', '[::1]:80', ':80', '0.0.0.0:80'].map((text) => listen(text).host),
    ['127.0.0.1', '::1', '::', '0.0.0.0'],
  );
  for (const bad of ['0', '65536', 'example.org:80', '::1']) t.throws(() => listen(bad), /METRICS_LISTEN/);
});
