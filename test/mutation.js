// usage: npm run test:mutation -- [--incremental] [FOLDER]...
// Has Stryker plant small bugs in the compiled code of each folder, and prints the share that the unit tests catch.
// With --incremental, a result of the last run is kept if its code and the test file that caught it have not changed.
import { availableParallelism } from 'node:os';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { Stryker } from '@stryker-mutator/core';
import { PURE_FOLDERS } from './pure-folders.js';

const LEAST_PERCENT = 90;
/** Each mutant starts a process for each test file, so a folder gets its own tests, and others only where they matter. */
const OTHER_TESTS = {
  'lib/bpf': ['responder/shed-plan', 'linux/*'],
  'lib/host': ['responder/decide'],
  'lib/inventory': ['querier/choices', 'querier/querier'],
  'lib/naming': ['inventory/other-hosts'],
  'lib/querier': ['inventory/scan'],
  'lib/ni': ['responder/decide', 'querier/querier', 'host/snapshot'],
  'lib/wire': ['responder/decide', 'host/snapshot', 'dns/*'],
};
/** These take seconds for each mutant. Leaving a test out can only lower a score. */
const SLOW_TESTS = [
  'inventory/too-many-hosts',
  'querier/simulation',
  'registration/simulation',
  'responder/long-flood',
  'responder/shedding-floods',
];
const fileOf = (test) => `test/unit/${test}.test.js`;

// A test file ends at its first failure.
process.env.TAP_BAIL = '1';
process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const { values, positionals } = parseArgs({
  options: { incremental: { type: 'boolean' } },
  allowPositionals: true,
});
const folders = positionals.length > 0 ? positionals : PURE_FOLDERS;
const unknown = folders.find((folder) => !PURE_FOLDERS.includes(folder));
if (unknown) {
  console.error(`${unknown} is not measured; choose from ${PURE_FOLDERS.join(', ')}`);
  process.exit(2);
}

for (const folder of folders) {
  const tests = [`${basename(folder)}/*`, ...(OTHER_TESTS[folder] ?? [])];
  const mutants = await new Stryker({
    mutate: [`dist/${folder}/*.js`],
    testRunner: 'tap',
    tap: { testFiles: tests.map(fileOf) },
    ignorePatterns: ['/release', '/.tap', '/reports', ...SLOW_TESTS.map(fileOf)],
    buildCommand: 'node test/bundle-tap.js',
    concurrency: availableParallelism(),
    timeoutMS: 3000,
    incremental: true,
    force: !values.incremental,
    incrementalFile: `reports/${basename(folder)}-incremental.json`,
    logLevel: 'error',
    reporters: ['html', 'json'],
    htmlReporter: { fileName: `reports/${basename(folder)}.html` },
    jsonReporter: { fileName: `reports/${basename(folder)}.json` },
  }).runMutationTest();

  const missed = mutants.filter(({ status }) => status === 'Survived' || status === 'NoCoverage').length;
  const percent = 100 * (1 - missed / mutants.length);
  console.log(
    `${folder.padEnd(18)} ${percent.toFixed(1)}% of ${mutants.length}; see reports/${basename(folder)}.html`,
  );
  if (!(percent >= LEAST_PERCENT)) process.exitCode = 1;
}
