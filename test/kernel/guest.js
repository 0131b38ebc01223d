// Runs inside the virtual machine. It prints a line for each case, since tap is slow to load in emulation.
import { Host, here } from '../lab/host.js';
import assert from 'node:assert/strict';
import { A, ADDRESSES, G, IPV4, NAME, addressesIn, queryBytes } from '../fixtures/bytes.js';
import { Probe } from '../lab/probe.js';
import { until } from '../lab/process.js';

const host = await Host.create(undefined, 'alpha');
for (const link of ['leg0', 'leg1', 'red0', 'trunk']) host.connect(link, [], []);
host.sh(`ip link add bond0 type bond mode active-backup miimon 100
  ip link set leg0 down; ip link set leg0 master bond0
  ip link add red up type vrf table 10; ip link set red0 master red
  ip link add trunk.5 link trunk type vlan id 5
  ip link add dummy0 type dummy`);
here.sh('ip link add trunk.5 link trunk type vlan id 5');
host.bringUp('bond0', ['fe80::a/64', '192.0.2.10/24']);
here.bringUp('leg0', ['fe80::b/64']);
host.bringUp('red0', ['fe80::a/64', '2001:db8:7::a/64', '10.7.0.1/24']);
here.bringUp('red0', ['fe80::b/64', '2001:db8:7::b/64']);
host.bringUp('trunk.5', ['fe80::a/64', '10.5.0.1/24']);
here.bringUp('trunk.5', ['fe80::b/64']);
host.bringUp('dummy0', ['2001:db8:d::1/128', '10.9.0.1/32']);

const keys = [host, here].map((place) => place.write('key', place.sh('wg genkey'), 0o600));
for (const [index, place] of [host, here].entries()) {
  const peer = here.sh(`wg pubkey <${keys[1 - index]}`).trim();
  place.bringUp('trunk', [`203.0.113.${index + 1}/24`]);
  place.sh(`ip link add wg0 type wireguard
    wg set wg0 private-key ${keys[index]} listen-port 5000 peer ${peer} allowed-ips ::/0 endpoint 203.0.113.${2 - index}:5000`);
  place.bringUp('wg0', [`fd00:9::${index + 1}/64`]);
}

const SETTINGS = { MAX_DELAY_MS: 0, RATE_LIMIT_SOURCE: 0, ALLOW_FROM: 'on-link' };
const daemon = await host.start(SETTINGS);
const probe = new Probe();
const GROUP = 'ff02::2:f445:eb5c';
const ask = (qtype, subject, route) => until(() => probe.ask(qtype, subject, route), 'an answer');
const ipv4 = async (route) => addressesIn((await ask(IPV4, 'alpha', route)).data, 4);
const groupsOn = (link) => host.nameGroups().filter((line) => line.startsWith(`${link} `)).length;
const statusOf = async (link) => (await host.status()).interfaces.find(({ name }) => name === link);

const CASES = {
  async 'a bond is served, and its leg is not'() {
    assert.equal((await ipv4({ link: 'leg0', to: GROUP }))[0], '192.0.2.10');
    assert.deepEqual([groupsOn('bond0'), groupsOn('leg0')], [2, 0]);
    assert.match((await statusOf('leg0')).reason, /port of bond0/);
  },

  async 'a link that becomes a backup leg leaves its groups'() {
    assert.equal(groupsOn('leg1'), 2);
    host.sh('ip link set leg1 down; ip link set leg1 master bond0');
    await until(async () => /port of bond0/.test((await statusOf('leg1')).reason), 'the reason');
    assert.equal(groupsOn('leg1'), 0);
  },

  async 'the client asks on no leg'() {
    assert.match((await host.nodeinfo('name', 'ff02::1%leg1')).stderr, /port of bond0/);
  },

  async "a member of a VRF is served, and a name lists that VRF's addresses"() {
    assert.deepEqual(await ipv4({ link: 'red0', to: GROUP }), ['10.7.0.1']);
    assert.deepEqual(await ipv4({ link: 'red0', flags: A }), ['10.7.0.1']);
    assert.ok(!(await ipv4({ link: 'leg0', flags: A })).includes('10.7.0.1'));
    assert.equal(await probe.ask(IPV4, '192.0.2.10', { link: 'red0', waitMs: 3000 }), undefined);
    assert.ok(!(await ipv4({ link: 'leg0' })).includes('10.7.0.1'));
  },

  async 'a reply between global addresses leaves through the VRF'() {
    const reply = await ask(NAME, 'alpha', { link: 'red0', to: '2001:db8:7::a', from: '2001:db8:7::b' });
    assert.deepEqual([reply.code, reply.source], [0, '2001:db8:7::a']);
  },

  async "a VLAN is a link of its own, and a dummy's address stands for the name"() {
    const listed = await ipv4({ link: 'trunk.5', to: GROUP });
    assert.equal(listed[0], '10.5.0.1');
    assert.ok(listed.includes('10.9.0.1'));
  },

  async 'WireGuard, which has no multicast, is answered on'() {
    const reply = await ask(ADDRESSES, 'alpha', {
      link: 'wg0',
      to: 'fd00:9::1',
      from: 'fd00:9::2',
      flags: G,
    });
    assert.equal(addressesIn(reply.data)[0], 'fd00:9::1');
    assert.match((await statusOf('wg0')).reason, /no multicast/);
  },

  async "WireGuard's address stands for the name on no other link"() {
    const listed = async (flags) =>
      addressesIn((await ask(ADDRESSES, 'alpha', { link: 'leg0', flags })).data);
    assert.ok(!(await listed(G)).includes('fd00:9::1'));
    assert.ok((await listed(G | A)).includes('fd00:9::1'));
  },

  async 'the flood filter lets a new neighbour in a VRF through'() {
    here.bringUp('red0', ['2001:db8:7::c/64']);
    here.sh('ip route add 2001:db8:7::a dev red0');
    const barred = { link: 'red0', to: '2001:db8:7::a', from: 'fd00:9::2' };
    const flood = () => {
      for (let i = 0; i < 1500; i++) probe.sendRaw(queryBytes(NAME, 'alpha'), barred);
    };
    // An emulated machine may be too slow to carry a flood, so this daemon's clock runs at a twentieth of its speed.
    const slowClock = 'const now = performance.now.bind(performance); performance.now = () => now() / 20;';
    await daemon.stop('SIGTERM');
    await host.start(SETTINGS, { env: { NODE_OPTIONS: `--require ${host.write('slow.cjs', slowClock)}` } });
    await until(async () => flood() ?? (await host.status()).shedding.active, 'shedding');
    flood();
    const reply = await probe.ask(NAME, 'alpha', { ...barred, from: '2001:db8:7::c', waitMs: 30_000 });
    assert.equal(reply.code, 0);
  },
};

for (const [title, run] of Object.entries(CASES)) {
  const error = await run().catch((failure) => failure);
  console.log(error ? `not ok ${title}: ${error.message}` : `ok ${title}`);
  if (error) process.exitCode = 1;
}
process.exit();
