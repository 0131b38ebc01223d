// Runs test files with tap. Its plain report has the failures in the middle, and some CI systems keep only the end of a
// log, so they are printed again after it.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
const MOST_LINES = 40;
/** A failed assertion with its details. The result of a whole subtest has a time, and adds nothing. */
const FAILURE = /^( *)not ok (?!.* # time=).*(\n\1 .*)*/gm;

const textOf = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : '');

function repeatFailures(file) {
  const results = textOf(`${ROOT}.tap/test-results/${file}.tap`);
  const failures = results.match(FAILURE)?.map((text) => text.split('\n').slice(0, MOST_LINES));
  const crash = [
    ...results.split('\n').slice(-MOST_LINES),
    `It stopped here. To see why, run: npx tap ${file}`,
  ];
  for (const lines of failures ?? [crash]) console.log(`\nFailed in ${file}:\n${lines.join('\n')}`);
}

/** Returns the exit status. `wrapper` is a command that runs tap in its turn. */
export function runTap(options, files, { wrapper = [], env = {} } = {}) {
  const folder = mkdtempSync(`${tmpdir()}/nodeinfod-tap-`);
  const [command, ...words] = [...wrapper, `${ROOT}node_modules/.bin/tap`, `--save=${folder}/failed`];
  const { status } = spawnSync(command, [...words, ...options, ...files], {
    cwd: ROOT,
    stdio: 'inherit',
    env: { ...process.env, ...env },
  });
  const failed = textOf(`${folder}/failed`).split('\n').filter(Boolean);
  rmSync(folder, { recursive: true });
  if (!options.includes('--reporter=base')) failed.forEach(repeatFailures);
  return status ?? 1;
}
