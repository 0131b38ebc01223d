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

const RULE_SET = `table inet filter {
  chain input {
    type filter hook input priority filter; policy drop;
    iif lo accept
    INPUT
    ct state invalid drop
    ct state established,related accept
    icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert, nd-router-advert, mld-listener-query } accept
  }
  chain output {
    type filter hook output priority filter; policy accept;
    OUTPUT
    ct state invalid drop
  }
}`;
const load = (host, input, output) =>
  host.sh('nft flush ruleset; nft -f -', RULE_SET.replace('INPUT', input).replace('OUTPUT', output));

/** The commands that doctor prints on this host. */
async function linesOfDoctor(host, firewall) {
  const { cure } = JSON.parse((await host.nodeinfo('doctor', '--json')).stdout).find(
    ({ check }) => check === 'query',
  );
  const [sentence, ...lines] = cure.split('\n');
  if (!sentence.includes(`which is ${firewall}.`)) throw new Error(`doctor says: ${cure}`);
  return lines.join('\n');
}

t.test('nftables', needs('nft'), async (t) => {
  const { hosts, isAnswered } = await twoHosts(t);
  const blocks = [...readProjectFile('docs/operations.md').matchAll(/```nft\n([^`]*)```/g)].map(
    ([, text]) => text,
  );
  for (const host of hosts) load(host, ...blocks);
  t.ok(await isAnswered());
  for (const [host, needed] of [
    [hosts[0], 'replies, for'],
    [hosts[1], 'queries, for'],
    [hosts[1], 'replies, from'],
  ]) {
    load(host, ...blocks.map((rules) => rules.replace(new RegExp(`.*# ${needed}.*`), '')));
    t.notOk(await isAnswered(), `not without the rule for ${needed}`);
    load(host, ...blocks);
  }
  load(hosts[1], '', '');
  hosts[1].sh(await linesOfDoctor(hosts[1], 'nftables'));
  t.ok(await isAnswered(), "doctor's lines work too");
});

t.test('ip6tables', needs('root', 'ip6tables'), async (t) => {
  const { hosts, isAnswered } = await twoHosts(t);
  hosts[1].sh('ip6tables -A INPUT -p icmpv6 --icmpv6-type 139 -j DROP');
  t.notOk(await isAnswered());
  hosts[1].sh(await linesOfDoctor(hosts[1], 'ip6tables'));
  t.ok(await isAnswered());
});

t.test('ufw', needs('root', 'ufw'), async (t) => {
  const { hosts, isAnswered } = await twoHosts(t);
  for (const host of hosts)
    host.sh("sed -i 's/^IPT_SYSCTL=.*/IPT_SYSCTL=/' /etc/default/ufw; ufw logging off; ufw --force enable");
  t.notOk(await isAnswered());
  t.equal(
    await linesOfDoctor(hosts[1], 'ufw'),
    commandIn('operations.md', 'ufw'),
    'doctor prints the same lines',
  );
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
