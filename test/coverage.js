// npm run test:coverage: runs the unit tests, and fails if they leave too much of a pure folder unrun.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { fileURLToPath } from 'node:url';
import { PURE_FOLDERS } from './pure-folders.js';

const LEAST_PERCENT = 95;

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const files = readdirSync('test/unit', { recursive: true }).filter((name) => name.endsWith('.test.js'));
const work = mkdtempSync(`${tmpdir()}/nodeinfod-coverage-`);
const { status } = spawnSync(
  'node_modules/.bin/c8',
  [
    '--all',
    ...PURE_FOLDERS.map((folder) => `--include=dist/${folder}/*.js`),
    '--reporter=json-summary',
    '--reporter=text',
    '--skip-full',
    `--reports-dir=${work}`,
    `--temp-directory=${work}/raw`,
    'sh',
    '-ec',
    'for file; do node "test/unit/$file" >/dev/null || { echo "$file fails"; failed=1; }; done; exit $failed',
    'sh',
    ...files,
  ],
  { stdio: 'inherit' },
);
const summary = status === 0 && JSON.parse(readFileSync(`${work}/coverage-summary.json`, 'utf8'));
rmSync(work, { recursive: true });
if (!summary) process.exit(1);

for (const folder of PURE_FOLDERS) {
  const counts = Object.entries(summary).filter(([path]) => path.includes(`/dist/${folder}/`));
  const sum = (member) => counts.reduce((total, [, { lines }]) => total + lines[member], 0);
  const percent = (100 * sum('covered')) / sum('total');
  const isEnough = percent >= LEAST_PERCENT;
  console.log(
    `${folder.padEnd(18)} ${percent.toFixed(1)}%${isEnough ? '' : `, which is less than ${LEAST_PERCENT}%`}`,
  );
  if (!isEnough) process.exitCode = 1;
}
