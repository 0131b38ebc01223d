// Which link, source and subject a query gets, and what is made of several answers.
import t from 'tap';
import { NeighbourTable } from '../../../dist/lib/inventory/neighbours.js';
import { resolveWith } from '../../../dist/lib/inventory/resolve.js';
import { scanWith } from '../../../dist/lib/inventory/scan.js';
import { findLink, linkLocalOf, routeTo } from '../../../dist/lib/querier/target.js';
import { ip, ipText } from '../../fixtures/bytes.js';
import { OWN_STATE, QUICK, echoFrom, onPaper, ownResponder } from '../../fixtures/paper-network.js';
import { E0, E1, entry, link } from '../../fixtures/world.js';

const hostAt = (from, others = [], { on, ...options } = {}) =>
  ownResponder({ addresses: [from, ...others].map((text) => entry(E0, text)), ...options }, { from, on });
const resolve = (paper, options) => resolveWith(paper.querier, 'alpha', { ...QUICK, ...options });

const TUNNEL = {
  links: [link(E0, 'e0'), link(E1, 'tun', { multicast: false })],
  addresses: [
    entry(E0, 'fe80::b', { network: ip('fe80::99') }),
    entry(E1, '10.0.0.1', { network: ip('10.0.0.2') }),
    entry(E1, 'fe80::1', { network: ip('fe80::2') }),
    entry(E1, 'fd00::1', { network: ip('fd00::2') }),
  ],
};

t.test('the link and the source', async (t) => {
  t.equal(ipText(linkLocalOf(OWN_STATE.links[2], OWN_STATE)), 'fe80::1:b');
  const links = [link(E0, 'e0', { altNames: ['lan'] }), link(E1, 'lan')];
  t.equal(findLink({ links, addresses: [] }, 'lan').index, E1, 'a name goes before an alternative name');
  t.same(
    ['2001:db8::1', 'fd00::1', 'fe80::1%e0', '::1', 'ff02::1'].map((to) => routeTo(to, OWN_STATE, {}).wide),
    [true, true, false, false, false],
  );
  const linkFor = (source) => routeTo('2001:db8::1', OWN_STATE, { source }).destinations[0].link?.name;
  t.same(['fe80::1:b', '2001:db8:1::b'].map(linkFor), ['e1', undefined]);
  for (const bad of ['x[::1]', '[::1]x']) t.throws(() => routeTo(bad, OWN_STATE, {}), { code: 'BAD_INPUT' });
});

t.test("a tunnel's peer stands in for the group", async (t) => {
  const subjects = async (target, subject) => {
    const { querier, sent } = onPaper([], { state: TUNNEL });
    await querier.first(target, { ...QUICK, subject });
    return sent.map(({ to, message }) => [to, message[1] === 0 ? ipText(message.subarray(16)) : 'a name']);
  };
  const about = (first, second) => [
    ['ff02::1', first],
    ['fe80::2', second],
  ];
  t.same(await subjects('ff02::1%tun'), about('ff02::1', 'fe80::2'));
  t.same(await subjects('ff02::1%tun', 'ff02::1'), about('ff02::1', 'ff02::1'));
  t.same(await subjects('ffserver%tun'), about('a name', 'a name'));

  const { querier, sent } = onPaper([], { state: TUNNEL });
  await querier.echo({ ...QUICK, interfaces: ['tun'] }).next();
  t.same(
    sent.map(({ to }) => to),
    ['ff02::1'],
    'but it is not pinged',
  );
  const withoutPeer = { ...TUNNEL, addresses: [entry(E1, 'fe80::1')] };
  t.same(
    ['alpha', 'alpha%tun'].map((target) => routeTo(target, withoutPeer, {}).destinations[0].optional),
    [true, false],
  );
});

t.test('a NOOP may go to a name with digits in it', async (t) => {
  for (const name of ['pc1.2', '1.2a'])
    await t.resolves(onPaper([]).querier.first(name, { ...QUICK, qtype: 'noop' }));
});

t.test('the order of a resolved name does not depend on who answers first', async (t) => {
  const hosts = [hostAt('fe80::1', ['192.0.2.1']), hostAt('fe80::2', ['2001:db8::2']), hostAt('fe80::3')];
  for (const order of [hosts, hosts.toReversed()])
    t.hasStrict(await resolve(onPaper(order)), {
      addresses: ['fe80::1%e0', 'fe80::2%e0', 'fe80::3%e0', '2001:db8::2', '192.0.2.1'],
      truncated: false,
    });
  const many = Array.from({ length: 70 }, (_, i) => `2001:db8::${i + 1}`);
  const crowded = () => onPaper([hostAt('fe80::1', many)]);
  t.equal((await resolve(crowded())).truncated, true);
  t.equal((await resolve(crowded(), { first: true })).truncated, false);
  const noIpv4 = hostAt('fe80::9');
  t.same((await resolve(onPaper([noIpv4, hosts[0]]), { first: true, family: 4 })).addresses, ['192.0.2.1']);
});

t.test('when two answers are a conflict', async (t) => {
  const judge = async (...hosts) => {
    const paper = onPaper(hosts);
    const { conflict } = await resolve(paper);
    return { conflict, askedAgain: paper.sent.some(({ to }) => to.startsWith('fe80')) };
  };
  const oneHost = { conflict: false, askedAgain: false };
  t.same(await judge(hostAt('fe80::1', ['fd00::1', 'fd00::2']), hostAt('fe80::2', ['fd00::2'])), oneHost);
  t.same(await judge(hostAt('fe80::1'), hostAt('fe80::2', [], { on: 'e1' })), oneHost, 'nothing to compare');
  for (const hosts of [
    [hostAt('fe80::1', ['172.17.0.1']), hostAt('fe80::2', ['172.17.0.1'])],
    [hostAt('fe80::1', ['fd00::1']), hostAt('fe80::2', ['fd00::2'], { on: 'e1' })],
    [hostAt('fe80::1', ['fe80::2']), hostAt('fe80::2', ['fe80::1']), hostAt('fe80::3')],
  ])
    t.same(await judge(...hosts), { conflict: true, askedAgain: true });
});

t.test('what a scan asks of each host, and what it notes', async (t) => {
  const scan = (paper, options) => scanWith(paper.querier, { ...QUICK, vendorOf: () => null, ...options });
  const asked = async (host, wantsUsable) => {
    const paper = onPaper([host]);
    const [{ unanswered }] = await scan(paper, { wantsUsable });
    return [paper.sent.filter(({ to }) => to === 'fe80::1').length, unanswered];
  };
  t.same(await asked(hostAt('fe80::1'), false), [2, []]);
  t.same(await asked(hostAt('fe80::1'), true), [6, []]);
  t.same(await asked(hostAt('fe80::1', [], { names: [] }), true), [2, []]);

  const nameOnly = (query) => (query.to === 'ff02::1' ? hostAt('fe80::9', [], { names: ['zz'] })(query) : []);
  const nodes = [nameOnly, hostAt('fe80::5', [], { names: [] }), echoFrom('fe80::1')];
  const [named, nameless, silent] = await scan(onPaper(nodes), { all: true });
  t.same([named.host.names, named.host.ipv6, named.host.ipv4], [['zz'], [], []]);
  t.same([nameless.host.from, silent.usable, silent.unanswered], ['fe80::5%e0', [], []]);

  const twins = [hostAt('fe80::1', ['fe80::2']), hostAt('fe80::2', ['fe80::1'], { names: ['beta'] })];
  t.equal((await scan(onPaper(twins))).length, 2, 'hosts with different names are not one');
  const oneSided = [hostAt('fe80::1'), hostAt('fe80::2', ['fe80::1'])];
  t.equal((await scan(onPaper(oneSided))).length, 2, "a host cannot hide behind another's address");
});

t.test('this host is not its own neighbour', async (t) => {
  const neighbours = [
    { link: E1, address: ip('fe80::77'), mac: '02:00:00:00:00:0b' },
    { link: E1, address: ip('fe80::78'), mac: 'aa' },
  ];
  const table = new NeighbourTable(neighbours, OWN_STATE.links, OWN_STATE);
  t.same(
    table.othersThan([], [{ from: 'fe80::1:b%e1', interface: 'e1' }]).map(({ from }) => from),
    ['fe80::78%e1'],
  );
});
