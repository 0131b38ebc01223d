import t from 'tap';
import { Preference } from '../../../../../dist/lib/client/inventory/preference.js';
import { hostsLines } from '../../../../../dist/lib/client/watch/hosts-lines.js';
import { OWN_STATE, onPaper, ownResponder } from '../../../../fixtures/paper-network.js';
import { E0, E1, entry } from '../../../../fixtures/world.js';

const stateWith = (...addresses) => ({ ...OWN_STATE, addresses: [entry(E0, 'fe80::b'), ...addresses] });
const order = (state, texts) =>
  new Preference(state).bestFirst(texts.toReversed().map((text) => [text, 'e0']));

t.test('what can be reached on the shared link comes first', async (t) => {
  const dualStack = stateWith(
    entry(E0, '2001:db8:1::b', { prefixLength: 128 }),
    entry(E0, '192.0.2.11'),
    entry(E1, '172.17.0.1'),
  );
  for (const [state, texts] of [
    [
      dualStack,
      [
        'fe80::a%e0',
        '2001:db8:1::a',
        '192.0.2.10',
        '2001:db8:9::a',
        '203.0.113.1',
        '169.254.0.1',
        '172.17.0.1',
      ],
    ],
    [stateWith(entry(E0, '192.0.2.11')), ['203.0.113.1', '2001:db8:9::a']],
    [stateWith(entry(E0, '169.254.0.9')), ['169.254.0.1', '2001:db8:9::a', '203.0.113.1']],
  ])
    t.same(order(state, texts), texts);
});

t.test('a look-up and a hosts file go by that, whatever order the responder has', async (t) => {
  const state = stateWith(entry(E0, '192.0.2.11'));
  const addresses = ['fe80::a', '2001:db8:9::a', '203.0.113.1', '192.0.2.10'].map((text) => entry(E0, text));
  const { client } = onPaper([ownResponder({ addresses, excludeAddresses: ['fe80::a'] })], { state });
  for (const family of [4, undefined])
    t.same((await client.resolve('alpha', { first: true, family })).addresses, ['192.0.2.10']);
  t.same(
    hostsLines(await client.scan({ wantsUsable: true }), { domain: 'lan' }),
    ['192.0.2.10', '203.0.113.1', '2001:db8:9::a'].map((address) => `${address} alpha.lan`),
  );
});
