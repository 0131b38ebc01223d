import t from 'tap';
import { whyNotReady } from '../../../../dist/lib/responder/readiness.js';
import { E0, LO, entry, link, world } from '../../../fixtures/world.js';

t.test('why the daemon is not ready', async (t) => {
  const INSIDE = [link(LO, 'lo'), link(4, 'docker0'), link(5, 'port', { portOf: 4 })];
  const reasonFor = ({ uplink, address, ...options }) =>
    whyNotReady(
      world({
        links: uplink === null ? INSIDE : [...INSIDE, link(E0, 'e0', uplink)],
        addresses: [
          entry(LO, '::1'),
          entry(4, 'fe80::d'),
          entry(E0, '192.0.2.1'),
          entry(E0, 'fe80::a', address),
        ],
        ...options,
      }).snapshot,
    );
  t.equal(reasonFor({}), null);
  for (const [situation, reason] of [
    [{ uplink: null }, /needs the host's network/],
    [{ interfaces: ['eth0', 'docker0'] }, /NODEINFO_INTERFACES .* leave out e0$/],
    [{ uplink: { up: false } }, /^e0 is down$/],
    [{ uplink: { ipv6: false } }, /^e0 has IPv6 switched off/],
    [{ uplink: { carrier: false } }, /^e0 has no carrier$/],
    [{ address: { tentative: true } }, /^e0 has no usable IPv6 address/],
    [{ address: { tentative: true, duplicate: true } }, /^e0 cannot use fe80::a, which a neighbour has/],
  ])
    t.match(reasonFor(situation), reason);
});
