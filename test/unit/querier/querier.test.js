import t from 'tap';
import { Querier } from '../../../dist/lib/querier/querier.js';
import { scanWith } from '../../../dist/lib/querier/scan.js';
import { ip, ipText, nameData } from '../../fixtures/bytes.js';
import { world } from '../../fixtures/world.js';

/** A querier on paper links, where `answer(query, to)` gives pairs of source and Data. */
function onPaper(answer, options = {}) {
  const open = (link, receive) => ({
    close() {},
    async send(query, to) {
      for (const [source, data] of answer(query, `${ipText(to)}%${link.name}`))
        receive(Buffer.concat([Buffer.from([140, 0]), query.subarray(2, 16), data]), ip(source));
    },
  });
  return new Querier({ state: world().snapshot.state, open }, options);
}

t.test('a name is asked for on both groups of every link', async (t) => {
  const sent = [];
  await onPaper((_, to) => (sent.push(to), [])).first('Alpha.example', { timeoutMs: 1, retries: 0 });
  t.same(sent, [
    'ff02::2:f445:eb5c%e0',
    'ff02::2:fff4:45eb%e0',
    'ff02::2:f445:eb5c%e1',
    'ff02::2:fff4:45eb%e1',
  ]);
});

t.test('a scan keeps a bounded number of hosts', async (t) => {
  const warnings = [];
  const crowd = Array.from({ length: 10_050 }, (_, i) => [`fe80::1:${i.toString(16)}`, nameData('same')]);
  const options = { interfaces: ['e0'], timeoutMs: 1, retries: 0, onWarning: (text) => warnings.push(text) };
  const hosts = await scanWith(
    onPaper((query) => (query[5] === 2 ? crowd : []), options),
    options,
  );
  t.equal(hosts.length, 10_000);
  t.ok(hosts.every(({ conflicts }) => conflicts[0] === 'same'));
  t.same(warnings, ['stopped listening after 10000 answers']);
});
