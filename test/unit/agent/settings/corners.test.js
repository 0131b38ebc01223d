import { writeFileSync } from 'node:fs';
import t from 'tap';
import { loadConfiguration } from '../../../../dist/agent/settings/configuration.js';
import { parseSettingsFile, quoteValue, unquote } from '../../../../dist/agent/settings/file.js';
import { Sources, SETTINGS_FILE } from '../../../../dist/agent/settings/sources.js';
import { loadSettings } from '../../../../dist/agent/settings/load.js';
import { formatValue, reportSettings } from '../../../../dist/agent/settings/report.js';
import { KEYS, SCHEMA } from '../../../../dist/agent/settings/schema.js';
import { world } from '../../../fixtures/world.js';

const path = `${t.testdir()}/settings`;
function given(content, environment = {}) {
  writeFileSync(path, content);
  return new Sources(environment, path);
}
const parse = (key, text) => SCHEMA[key].format.parse(text);

t.test('by default, registration does nothing that could harm a record', async (t) => {
  t.hasStrict(loadSettings({}).settings, {
    ddnsServer: undefined,
    ddnsUnsigned: false,
    ddnsConflict: 'fail',
    ddnsUniqueLocal: false,
    ddnsIpv4: false,
    ddnsPtr: false,
    ddnsReplacePtr: false,
    ddnsDeleteAll: false,
    ddnsRemoveOnStop: false,
    stateDir: '/var/lib/nodeinfod',
  });
  t.equal(SETTINGS_FILE, '/etc/default/nodeinfod');
  t.same(
    KEYS.filter((key) => SCHEMA[key].fixed),
    ['user', 'controlSocket', 'metricsListen', 'stateDir'],
  );
});

t.test('every setting can say what it allows', async (t) => {
  for (const key of KEYS) t.match(SCHEMA[key].format.allowed, /\w.*[^:\s]\s*$/, key);
  t.match(SCHEMA.privacy.format.allowed, /hide\W+isolate/);
  t.match(SCHEMA.allowFrom.format.allowed, /link-local\W+[a-z]/);
});

t.test('other spellings of a value', async (t) => {
  for (const [key, text, value] of [
    ['ddnsPtr', 'enable', true],
    ['ddnsPtr', 'disable', false],
    ['logLevel', 'Warning', 'warn'],
    ['domain', '.example.org', 'example.org'],
    ['allowFrom', 'Link-Local', ['link-local']],
    ['controlSocket', 'offline.sock', `${process.cwd()}/offline.sock`],
    ['ddnsServer', 'ns.example.org', { host: 'ns.example.org', port: 53 }],
    ['ddnsServer', '[2001:db8::1]', { host: '2001:db8::1', port: 53 }],
    ['ddnsKeyFile', '/etc/secret=key', '/etc/secret=key'],
    ['ddnsKeyFile', '/etc/hmac-sha256.key', '/etc/hmac-sha256.key'],
  ])
    t.strictSame(parse(key, text), value, text);
  for (const [key, text] of [
    ['ddnsServer', 'ns:53:53'],
    ['ddnsServer', 'ns:ns:'],
    ['metricsListen', 'x[::1]:80'],
    ['metricsListen', '[::1]x:80'],
    ['ddnsTtl', 'about 5m'],
  ])
    t.throws(() => parse(key, text), { code: 'BAD_INPUT' }, text);
});

t.test('quotes, comments and backslashes', async (t) => {
  const read = (text) => parseSettingsFile(Buffer.from(text));
  for (const [text, value] of [
    ['A="a"# b', 'a'],
    ['A=a,"b c"', 'a,b c'],
    ['A=a "b # c"', 'a b # c'],
    ['A=a,#b', 'a,#b'],
    ["A=/it's", "/it's"],
    ['A=a\\ "b"', 'a "b"'],
    ['A=a \\\n"b"', 'a b'],
    ['A=a\\\n"b"', 'a"b"'],
    ['A=a\\', 'a'],
    ['A=„a b“', 'a b'],
    ['A=‘a\\$b’', 'a\\$b'],
    ["A='a b’", 'a b'],
    ['A="a b”', 'a b'],
    ['export  A  =a', 'a'],
  ])
    t.strictSame(read(text), { assignments: [{ name: 'A', value, line: 1 }], problems: [] }, text);

  for (const text of ['A="a\\', 'a b=c', 'a #', 'A=a NODEINFO_X =b'])
    t.match(read(text), { assignments: { length: 0 }, problems: [{ line: 1, text: /\w/ }] }, text);
  t.strictSame(read('  # a\n \t\n  ; b'), { assignments: [], problems: [] });
  t.match(read('  nonsense  ').problems[0].text, '"nonsense"');

  t.same([' "a" ', ' a "b" ', '"a"\nb', '"a'].map(unquote), ['a', 'a "b"', '"a"\nb', '"a']);
  t.same(['a', '', 'a b', ' a', 'a '].map(quoteValue), ['a', '', '"a b"', '" a"', '"a "']);
});

t.test('names that are no setting', async (t) => {
  const verdict = (name) => {
    const { problems, warnings } = given(`${name}=1`);
    return [problems.length, warnings.length];
  };
  for (const name of ['NODEINFOD_X', 'NODINFO_NAMES', 'NDINFO_NAMES']) t.same(verdict(name), [1, 0], name);
  for (const name of ['NINFO_NAMES', 'NODE_ENV', 'N']) t.same(verdict(name), [0, 1], name);
  t.ok(given(`NODEINFO_${'X'.repeat(5000)}=1`).problems[0].length < 400, 'a long name is cut');
  t.match(new Sources({ nodeinfo_names: 'a', NAMES: 'b', NODEINFO_DOMAIN: undefined }), {
    problems: { length: 1, 0: /NODEINFO_NAMES/ },
    warnings: { length: 0 },
    environment: { NODEINFO_NAMES: undefined, NODEINFO_DOMAIN: /^$/ },
  });
});

t.test('the lists of problems and warnings are bounded', async (t) => {
  for (const lines of ['NODEINFO_X=1\n', 'TZ=1\n', 'NODEINFO_NAMES=a\n', 'NODEINFO_X=1\nTZ=1\n']) {
    const { problems, warnings } = given(lines.repeat(200));
    t.equal(problems.length + warnings.length, 51, lines);
  }
  writeFileSync(path, 'nonsense\n'.repeat(200));
  t.throws(() => loadSettings({}, path), { message: /^(.*\n){49}.*$/ });
});

t.test('a fault is reported once, with its reason', async (t) => {
  const problems = (environment) => {
    try {
      loadSettings(environment);
    } catch (error) {
      return error.message.split('\n');
    }
  };
  t.equal(problems({ NODEINFO_DDNS_SERVER: '::1', NODEINFO_DDNS_KEY_FILE: 'a=' }).length, 1);
  t.equal(problems({ NODEINFO_DDNS_SERVER: '::1', NODEINFO_DDNS_UNSIGNED: 'perhaps' }).length, 1);
  t.match(problems({ NODEINFO_DDNS_SERVER: '::1' })[0], /KEY_FILE.*DDNS_UNSIGNED/);
  t.match(problems({ NODEINFO_PRIVACY: 'x' })[0], /\(environment\): \w/);
  t.match(problems({ NODEINFO_METRICS_LISTEN: 'name:80' })[0], '"name"');
  t.same(given('NODEINFO_NAMES=a\nNODEINFO_NAMES=').warnings.length, 1);
});

t.test('what the report says of each interface', async (t) => {
  const { state } = world().snapshot;
  const report = (environment, changes = {}) =>
    reportSettings(loadConfiguration({ NODEINFO_NAMES: 'a', ...environment }), { ...state, ...changes });
  const withoutIpv6 = { links: state.links.map((link) => ({ ...link, ipv6: false })) };
  t.match(report({}, withoutIpv6), /^# Interface e0: .*IPv6/m);
  t.notMatch(report({}), /IPv6|Warning|, internal/);
  t.match(report({ NODEINFO_INTERNAL_INTERFACES: 'e0' }), /^# Interface e0: served, internal/m);
  t.match(report({}, { addresses: [] }), /^# Interface e0: .*no address$/m);

  writeFileSync(path, 'TZ=UTC');
  t.match(reportSettings(loadConfiguration({ NODEINFO_NAMES: 'a' }, path), state), /^# Warning: .*TZ/m);
  t.match(reportSettings(loadConfiguration({}), state), /^# Names: \w/m);
  t.equal(formatValue(loadSettings({}).settings, 'domain'), '');
});
