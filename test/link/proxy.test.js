import { twoLinkHost } from '../lab/host.js';
import { createHash } from 'node:crypto';
import t from 'tap';
import { C, G, NAME, NOOP, nameData } from '../fixtures/bytes.js';
import { Probe } from '../lab/probe.js';
import { until } from '../lab/process.js';

function draftGroup(label) {
  const hash = createHash('md5')
    .update(String.fromCharCode(label.length) + label)
    .digest('hex');
  return `ff02::2:${hash.slice(0, 4)}:${hash.slice(4, 8)}`;
}

t.test('the file is followed, and a bad one changes nothing', async (t) => {
  const host = await twoLinkHost(t);
  const file = host.write('proxy', '2001:db8:1::50 printer\n192.0.2.50 printer\n');
  const daemon = await host.start({ PROXY_FILE: file, MAX_DELAY_MS: 0 });
  const probe = new Probe(t);
  const knows = (name) => probe.ask(NAME, name, { to: draftGroup(name), waitMs: 200 });
  t.same(await probe.addresses(G | C, 'printer', { to: draftGroup('printer') }), [
    '2001:db8:1::50',
    '::ffff:c000:232',
  ]);

  host.sh(`mv ${host.write('next', '192.0.2.51 meter\n')} ${file}`);
  t.same((await until(() => knows('meter'), 'the renamed file')).data, nameData('meter'));
  t.ok(await probe.isIgnored(NAME, 'printer'));
  t.equal(host.nameGroups().length, 8);

  host.write('proxy', '192.0.2.52 pump\noops\n');
  await daemon.saw(/old proxy entries stay in force.*line 2/);
  host.sh(`rm ${file}`);
  await daemon.saw(/old proxy entries stay in force.*no such file/);
  t.ok(await knows('meter'));
  host.write('proxy', '192.0.2.52 pump\n');
  await until(() => knows('pump'), 'the mended file');
  t.equal((await host.status()).reloadError, null);
});

t.test('2,000 nodes on two links', async (t) => {
  const host = await twoLinkHost(t);
  const file = host.write('proxy', '');
  const daemon = await host.start({ PROXY_FILE: file, MAX_DELAY_MS: 0, RATE_LIMIT: 0, RATE_LIMIT_SOURCE: 0 });
  const probe = new Probe(t);
  const names = Array.from({ length: 2000 }, (_, i) => `node${i}`);
  host.write('proxy', names.map((name, i) => `2001:db8:5::${i} ${name}\n`).join(''));
  daemon.signal('SIGHUP');
  const joined = async () => {
    if (!(await probe.ask(NOOP))) t.fail('a query was lost while it joined');
    const { proxiedNodes, interfaces } = await host.status();
    return proxiedNodes === 2000 && interfaces.every((link) => link.groupsJoined === link.groupsWanted);
  };
  await until(joined, 'every group');
  let answered = 0;
  for (const route of [{}, { link: 'e1', from: 'fe80::1:b' }]) {
    for (const name of names) if (await probe.ask(NAME, name, { ...route, to: draftGroup(name) })) answered++;
  }
  t.equal(answered, 4000);
  t.equal(host.nameGroups().length, 2 * 2 * 2001);
});
