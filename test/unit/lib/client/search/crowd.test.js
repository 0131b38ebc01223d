import t from 'tap';
import { resolveWith } from '../../../../../dist/lib/client/inventory/resolve.js';
import { askAnyResponder } from '../../../../../dist/lib/client/search/by-name.js';
import { nameData } from '../../../../fixtures/bytes.js';
import { QUICK, onPaper } from '../../../../fixtures/paper-network.js';

async function exhaust({ querier }, target, question) {
  const answers = askAnyResponder(querier, target, { ...QUICK, ...question });
  while (!(await answers.next()).done);
}

t.test('a crowd causes a bounded number of further queries', async (t) => {
  const crowd = ({ message, to, link: name }) => {
    const reply = Buffer.concat([
      Buffer.of(140, 0),
      message.subarray(2, 16),
      message[5] === 2 ? nameData('a') : Buffer.of(),
    ]);
    return to.startsWith('ff') && name === 'e0'
      ? Array.from({ length: 2100 }, (_, i) => [`fe80::1:${i}`, reply])
      : [];
  };
  const direct = ({ sent }) => new Set(sent.map(({ to }) => to).filter((to) => !to.startsWith('ff'))).size;
  const [one, two, three] = [
    onPaper([crowd]),
    onPaper([crowd]),
    onPaper([(query) => (query.to === 'ff02::1' ? crowd(query) : [])]),
  ];
  await exhaust(one, 'a', { qtype: 'addresses' });
  await resolveWith(two.querier, 'a', { ...QUICK, family: 6 });
  await exhaust(three, 'a', {});
  t.same([one, two, three].map(direct), [16, 2048, 2048]);
});
