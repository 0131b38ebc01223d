// The manual's firewall rules, on the asking host and on the answering one.
import { Host, addBridge } from '../lab/host.js';
import t from 'tap';
import { commandIn, readProjectFile } from '../fixtures/docs.js';
import { until } from '../lab/process.js';
import { needs } from '../lab/tools.js';

async function twoHosts(t) {
  addBridge(t, 'br0', []);
  const hosts = [await Host.create(t, 'asker'), await Host.create(t, 'alpha')];
  for (const [index, host] of hosts.entries()) {
    host.makeSystemPrivate();
    host.plugInto('br0', 'eth0', [`fe80::${index + 1}/64`]);
  }
  for (const host of hosts) await host.hasCarrier('eth0');
  await hosts[1].start({ MAX_DELAY_MS: 0 });
  const isAnswered = async () => (await hosts[0].nodeinfo('name', 'ff02::1', '-t', '0.7')).status === 0;
  return { hosts, isAnswered };
}

t.test('nftables', needs('nft'), async (t) => {
  const { hosts, isAnswered } = await twoHosts(t);
  const rules = /```nft\n([^`]*)```/.exec(readProjectFile('docs/operations.md'))[1];
  const load = (host, text) => host.sh('nft flush ruleset; nft -f -', text);
  for (const host of hosts) load(host, rules);
  t.ok(await isAnswered());
  for (const [host, needed] of [
    [hosts[0], 'replies, for'],
    [hosts[1], 'queries, for'],
    [hosts[1], 'replies, from'],
  ]) {
    load(host, rules.replace(new RegExp(`.*# ${needed}.*`), ''));
    t.notOk(await isAnswered(), `not without the rule for ${needed}`);
    load(host, rules);
  }
});

t.test('ufw', needs('root', 'ufw'), async (t) => {
  const { hosts, isAnswered } = await twoHosts(t);
  for (const host of hosts)
    host.sh("sed -i 's/^IPT_SYSCTL=.*/IPT_SYSCTL=/' /etc/default/ufw; ufw logging off; ufw --force enable");
  t.notOk(await isAnswered());
  for (const host of hosts) host.sh(commandIn('operations.md', 'ufw'));
  t.ok(await isAnswered());
});

t.test('firewalld', needs('root', 'firewalld', 'dbus-daemon'), async (t) => {
  const { hosts, isAnswered } = await twoHosts(t);
  for (const host of hosts) {
    host.sh('mkdir /run/dbus; mount -t tmpfs tmpfs /var/log');
    await host.spawn(['dbus-daemon', '--system', '--nofork', '--print-address']).saw(/unix:/);
    const firewalld = host.spawn(['firewalld', '--nofork', '--log-target', 'console']);
    await until(
      () => host.sh('firewall-cmd --state'),
      () => firewalld.output,
    );
  }
  t.notOk(await isAnswered());
  for (const host of hosts) host.sh(commandIn('operations.md', 'firewalld'));
  t.ok(await isAnswered());
});
