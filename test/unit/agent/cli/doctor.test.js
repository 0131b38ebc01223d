import t from 'tap';
import { cureWith, identifyFirewall } from '../../../../dist/agent/cli/manage/doctor-firewall.js';
import {
  explainStoppedDaemon,
  explainStoppedSocket,
  parseUnitState,
} from '../../../../dist/agent/cli/manage/doctor-units.js';
import { commandIn } from '../../../fixtures/docs.js';

t.test('why the daemon is not running', async (t) => {
  const explain = (text) => explainStoppedDaemon(parseUnitState(text.replaceAll(' ', '\n')));
  for (const [shown, cure] of [
    ['LoadState=masked ActiveState=inactive Result=success', /^systemctl unmask/],
    ['LoadState=not-found Result=success', /service install/],
    ['LoadState=bad-setting Result=success', /systemctl status/],
    ['LoadState=error Result=success', /systemctl status/],
    ['LoadState=loaded ActiveState=failed Result=exit-code ExecMainStatus=78', /--check$/],
    ['LoadState=loaded ActiveState=failed Result=exit-code ExecMainStatus=69', /journalctl/],
    ['LoadState=loaded ActiveState=activating Result=watchdog ExecMainStatus=78', /journalctl/],
    ['LoadState=loaded ActiveState=active Result=success', /--socket/],
  ])
    t.match(explain(shown).cure, cure, shown);
  t.equal(explain('LoadState=loaded ActiveState=inactive Result=success ExecMainStatus=0'), undefined);
  t.equal(explain(''), undefined, 'without systemd');
  t.match(
    ['masked', 'loaded', undefined].map((LoadState) => explainStoppedSocket({ LoadState }).cure),
    [/^sudo systemctl unmask/, /^sudo systemctl enable/, /service install/],
  );
});

t.test('which firewall a host runs', async (t) => {
  const chain = (traits) => ({
    chain: {
      family: 'inet',
      table: 't',
      name: 'c',
      type: 'filter',
      hook: 'input',
      policy: 'drop',
      ...traits,
    },
  });
  const nft = (...nftables) => identifyFirewall({ nft: JSON.stringify({ nftables }) });
  t.equal(nft(chain({ table: 'firewalld' })).lines.join('\n'), commandIn('operations.md', 'firewalld'));
  t.same(
    nft(chain({ hook: 'output', policy: 'accept' }), { rule: { family: 'inet', table: 't', chain: 'c' } })
      .lines,
    ['nft insert rule inet t c icmpv6 type 140 accept'],
  );
  for (const traits of [
    { policy: 'accept' },
    { hook: 'forward' },
    { family: 'ip' },
    { type: 'nat' },
    { name: 'a;b' },
  ])
    t.equal(nft(chain(traits)), undefined, JSON.stringify(traits));
  const saved = (ip6tables) => identifyFirewall({ ip6tables })?.name;
  t.same(
    [
      ':INPUT ACCEPT [0:0]\n-A FORWARD -j DOCKER',
      ':INPUT DROP [0:0]',
      '-A INPUT -j INPUT_ZONES',
      undefined,
    ].map(saved),
    [undefined, 'ip6tables', 'firewalld', undefined],
  );
  t.match(cureWith(nft(chain())), /loaded at boot:\nnft insert/);
  t.notMatch(cureWith(nft(chain({ table: 'firewalld' }))), /at boot/);
});
