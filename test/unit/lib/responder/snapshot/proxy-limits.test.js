import t from 'tap';
import { parseHostsFile } from '../../../../../dist/lib/host/hosts-file.js';

const read = (count, line) =>
  parseHostsFile(Buffer.from(Array.from({ length: count }, (_, index) => line(index)).join('\n')));
const address = (index) => `2001:db8::${index.toString(16)}`;

t.test('a proxy file has at most 10,000 nodes', async (t) => {
  const node = (index) => `${address(index)} n${index}`;
  t.equal(read(10_000, node).nodes.length, 10_000);
  t.throws(() => read(10_001, node), /10000 nodes/);
});

t.test('and at most 50,000 addresses and names', async (t) => {
  t.throws(() => read(50_001, (index) => `${address(index)} n`), /50000 addresses/);
  const aliases = (line, count) => Array.from({ length: count }, (_, index) => `n${line}-${index}`).join(' ');
  t.throws(() => read(51, (line) => `${address(line)} ${aliases(line, 1000)}`), /50000 names/);
  // An alias that several nodes share counts once for each of them.
  t.throws(() => read(51, (line) => `${address(line)} n${line} ${aliases(0, 1000)}`), /50000 names/);
});

t.test('a file of another kind is refused before its end', async (t) => {
  t.throws(() => read(50_001, () => 'x y'), /no hosts file: line 1/);
});
