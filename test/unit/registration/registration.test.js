// What real servers cannot be made to do on cue.
import t from 'tap';
import { candidatesFor } from '../../../dist/lib/registration/conflict.js';
import { Updater } from '../../../dist/lib/registration/updater.js';
import { makePlan } from '../../../dist/lib/registration/desired-records.js';
import { hex, ip } from '../../fixtures/bytes.js';

/** The error, if any, and the number of updates, when the server gives these codes in turn. */
async function addAgainst(...rcodes) {
  let sent = 0;
  const updater = new Updater({ update: async () => rcodes[sent++ % rcodes.length] }, ['z']);
  const addition = {
    name: 'a.z',
    client: { duid: hex('000301') },
    addresses: [ip('2001:db8::1')],
    ttl: 1,
    replacing: [],
  };
  const error = await updater.add(addition, false).catch((error) => error);
  return [error?.cause, sent];
}

t.test('a fatal code ends the procedure, and attempts are bounded', async (t) => {
  for (const rcode of ['FORMERR', 'SERVFAIL', 'REFUSED', 'NOTIMP'])
    t.same(await addAgainst(rcode), ['refused', 1], rcode);
  t.same(
    await addAgainst('YXDOMAIN', 'NXDOMAIN', 'NOERROR'),
    [undefined, 3],
    'the name went away in between',
  );
  t.same(await addAgainst('YXDOMAIN', 'NXDOMAIN'), ['other-client', 6]);
});

t.test('a suffix fits the label', async (t) => {
  const names = candidatesFor(`${'a'.repeat(63)}.z`, 'rename');
  t.same([names.length, names.at(-1)], [9, `${'a'.repeat(61)}-9.z`]);
});

t.test('at most 64 addresses are published', async (t) => {
  const candidates = Array.from({ length: 70 }, (_, i) => ({
    address: ip(`2001:db8::${i + 1}`),
    lifetime: Infinity,
    expiresAt: Infinity,
  }));
  const { wish, leftOut } = makePlan(
    { ownName: 'a.z', candidates, leases: [], now: 0 },
    { updater: 'client' },
  );
  t.same([wish.addresses.length, leftOut], [64, 6]);
});
