import t from 'tap';
import { NodeinfoError } from '../../../../dist/lib/base/error.js';
import { groupsOf } from '../../../../dist/lib/wire/ni/groups.js';
import { DEFAULT_POLICY } from '../../../../dist/lib/responder/policy.js';
import { ipText } from '../../../fixtures/bytes.js';
import { OWN_STATE } from '../../../fixtures/paper-network.js';
import { files } from '../../../fixtures/stand-ins/files.js';
import { kernel } from '../../../fixtures/stand-ins/kernel.js';
import { hostNamed } from '../../../fixtures/stand-ins/neighbours.js';
import { daemonStatus, interfaceStatus } from '../../../fixtures/stand-ins/status.js';
import { keepSnapshots, load, substitute, systemError } from '../../../fixtures/stand-ins/substitute.js';
import { check, daemonSaying, nodeinfo, terminal } from '../../../fixtures/stand-ins/terminal.js';
import { E0, entry } from '../../../fixtures/world.js';
import { connect, Socket } from 'node:net';

keepSnapshots(t);
let [status, programs, socketFault, serviceFault] = [];
substitute({
  'node:child_process': {
    spawnSync(program, words, { env, encoding }) {
      const stdout = programs[[program, ...words].join(' ')];
      const isFound = stdout && env.PATH.includes(':/usr/sbin') && env.LC_ALL === 'C' && encoding;
      return isFound ? { status: 0, stdout } : { status: 1, stdout: 'garbage' };
    },
  },
  'node:net': {
    connect: (to) => (socketFault ? new Socket().destroy(systemError(socketFault)) : connect(to)),
  },
  'lib/client/io/service-client.js': {
    async connectToService() {
      if (serviceFault) throw serviceFault;
      const { SocketTransport } = await load('lib/client/io/socket-transport.js');
      const transport = new SocketTransport();
      const send = transport.send.bind(transport);
      return Object.assign(transport, {
        send(...what) {
          const { faults } = kernel;
          kernel.faults = {};
          const sending = send(...what);
          kernel.faults = faults;
          return sending;
        },
      });
    },
  },
});
await daemonSaying(t, () => status);
const self = (options) => hostNamed('beta', 'b', { addresses: [entry(E0, 'fe80::b')], ...options });
const SHOW = 'systemctl show --property=LoadState,ActiveState,Result,ExecMainStatus';
const withLinks = (change) =>
  (kernel.state = { ...OWN_STATE, links: OWN_STATE.links.map((link) => ({ ...link, ...change(link) })) });

/** A host on which all is well. */
function reset() {
  [status, programs, socketFault, serviceFault] = [daemonStatus(), {}, undefined, undefined];
  kernel.reset({ nodes: [self(), hostNamed('nas', 11)] });
  kernel.groups.set(1, new Set(groupsOf('beta').map((group) => `${E0} ${ipText(group)}`)));
  files.write('/run/nodeinfo-query.sock', '');
}

t.test('all is well', async (t) => {
  reset();
  await check(t, 'doctor', { status: 0, stdout: /^(ok .*\n){9}$/ });
  const probe = kernel.sent.find(({ message }) => message[0] === 140);
  t.match(probe, { to: /^fe80::(\w+:){3}/, link: 'e0' }, 'a reply is tried on the link');
  t.equal(kernel.sockets.size, 0);
  kernel.sendFault = ({ message }) => (message[0] === 140 ? 'EPERM' : undefined);
  programs['ip6tables-save'] = '-A ufw6-before-input -j x';
  kernel.nodes.pop();
  terminal.reset({ width: 70 });
  await check(t, 'doctor', { status: 1, stdout: /^ {2}sed -i .*before6\.rules$/m });
  terminal.reset({ descriptors: [1] });
  t.match((await nodeinfo('doctor')).stdout, /32mok[^]*31mfailed[^]*33mskipped/);
  terminal.reset();
});

const policy = (options) => () => (status.policy = { ...DEFAULT_POLICY, ...options });
const unit = (text) => () => {
  socketFault = 'ENOENT';
  programs[`${SHOW} nodeinfod.service`] = text.replaceAll(' ', '\n');
};
const noQuerySocket = (state) => () => {
  files.remove('/run');
  programs[`${SHOW} nodeinfo-query.socket`] = `LoadState=${state}`;
};
const unprivileged = () => (kernel.faults.raw = 'EPERM');
const notAdmitted = () => (socketFault = 'EACCES');
const silent = () => kernel.nodes.shift();
/** The daemon counts each query in this way, and no reply comes. */
const counting = (outcome) => () => {
  status.packets[outcome] = { old: 5, why: 0 };
  kernel.nodes[0] = () => (status.packets[outcome].why++, []);
};
const dns = (state, lastError) => () => (status.ddns = { state, name: 'beta.example', lastError });
const NFT = {
  chain: { family: 'ip6', table: 't', name: 'c', type: 'filter', hook: 'input', policy: 'drop' },
};

/** What is wrong, the checks that fail because of it, and how it is brought about. */
const CASES = [
  ['IPv6 is off', 'ipv6 query', () => withLinks(({ loopback }) => ({ ipv6: loopback }))],
  ['all links are down', 'ipv6 query', () => withLinks(({ loopback }) => ({ up: loopback, ipv6: loopback }))],
  ['lo is down', '', () => withLinks(({ loopback }) => ({ up: !loopback })), silent],
  ['the link has no multicast', '', () => withLinks(() => ({ multicast: false }))],
  ['the query socket is stopped', '', noQuerySocket('loaded')],
  ['an ordinary user', '', unprivileged, notAdmitted],
  ['an ordinary user, and no answer', '', unprivileged, notAdmitted, silent],
  ["the daemon's own user", '', unprivileged],
  ['an ordinary user, and a masked socket', 'capability users', unprivileged, noQuerySocket('masked')],
  ['an ordinary user, and no socket', 'capability users', unprivileged, noQuerySocket('not-found')],
  ['a broken query service', 'users', () => (serviceFault = new Error('it is broken'))],
  [
    'a refusing query service',
    'users',
    () => (serviceFault = new NodeinfoError('SYSTEM', 'no', 'ask again')),
  ],
  ['no IPv6 in the kernel', 'capability', () => (kernel.faults.raw = 'EAFNOSUPPORT')],
  ['a masked unit', 'daemon', unit('LoadState=masked')],
  ['no unit', 'daemon', unit('LoadState=not-found')],
  ['a bad unit', 'daemon', unit('LoadState=error')],
  ['a bad setting', 'daemon', unit('Result=exit-code ExecMainStatus=78')],
  ['a crash', 'daemon', unit('Result=signal ExecMainStatus=9')],
  ['another control socket', 'daemon', unit('ActiveState=active')],
  ['no systemd', 'daemon', unit('')],
  ['a broken control socket', 'daemon', unit('LoadState=masked'), () => (socketFault = 'EIO')],
  ['no daemon and no name', 'daemon name', unit(''), () => (kernel.hostname = 'localhost')],
  ['no name', 'name', () => (status.names = [])],
  ['a failed reload', 'daemon', () => (status.reloadError = 'one\ntwo')],
  ['a missing group', 'groups', () => kernel.forgotten.add(kernel.joined[0])],
  [
    'a missing group, with a reason',
    'groups',
    () => kernel.groups.clear(),
    () =>
      (status.interfaces = [
        interfaceStatus({ index: 3, served: false }),
        interfaceStatus({ reason: 'why' }),
      ]),
  ],
  [
    'no multicast',
    '',
    policy({ multicast: 'none' }),
    () => (kernel.sendFault = ({ message }) => (message[0] === 140 ? 'EPERM' : undefined)),
  ],
  ['only NOOP', '', policy({ qtypes: ['noop'] }), () => (kernel.nodes[0] = self({ qtypes: ['noop'] }))],
  ['no served link', 'query', () => (status.interfaces[0].served = false)],
  ['a refusal', 'query', () => (kernel.nodes[0] = self({ allowFrom: ['loopback'] }))],
  ['a lost query', 'query', silent],
  ['ip6tables', 'query', silent, () => (programs['ip6tables-save'] = ':INPUT DROP')],
  [
    'nftables',
    'query',
    silent,
    () => (programs['nft --json --terse list ruleset'] = JSON.stringify({ nftables: [NFT] })),
  ],
  ...['failed', 'answered', 'refused', 'dropped', 'limited'].map((how) => [
    `counted as ${how}`,
    'query',
    counting(how),
  ]),
  [
    'replies to a group are not let in',
    'asking',
    () => (kernel.neighbours = [['fe80::11', '02:00:00:00:00:11']]),
    (nas = kernel.nodes[1]) => (kernel.nodes[1] = (query) => (query.to.startsWith('ff') ? [] : nas(query))),
  ],
  ['bad proxy lines', 'settings', () => (status.proxyProblems = ['one', 'two'])],
  ['warnings', '', () => (status.warnings = ['one', 'two'])],
  [
    'a daemon of 0.1.0',
    '',
    () => Object.assign(status, { warnings: undefined, proxyProblems: undefined, shedding: undefined }),
  ],
  ['a flood', 'flood', () => (status.shedding.active = true)],
  ['DNS has recovered', '', dns('registered', { message: 'old' })],
  ['a DNS conflict', 'dns', dns('conflict', { message: 'taken; rename', problem: 'taken', cure: 'rename' })],
  ['a DNS failure of 0.2.0', 'dns', dns('failing', { message: 'refused' })],
];

t.test('each fault is found, and nothing else is blamed', async (t) => {
  const findings = async () => JSON.parse((await nodeinfo('doctor --json')).stdout);
  const lineOf = ({ result, check, detail, cure }) =>
    `${result} ${check}: ${detail}${cure ? ` => ${cure}` : ''}`;
  reset();
  const well = (await findings()).map(lineOf);
  for (const [name, failing, ...changes] of CASES) {
    reset();
    for (const change of changes) change();
    const found = await findings();
    t.equal(
      found.flatMap(({ result, check }) => (result === 'failed' ? check : [])).join(' '),
      failing,
      name,
    );
    const changed = found.map(lineOf).filter((line) => !well.includes(line));
    t.matchSnapshot(changed.join('\n').replaceAll(files.real('/'), '/'), name);
  }
  reset();
  unit('LoadState=masked')();
  t.notMatch((await nodeinfo('doctor --socket /elsewhere')).stdout, /masked/);
});
