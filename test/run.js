// Runs the tests in the given folders, and says how to install whatever some of them had to do without.
// With --packages, prints the Debian packages that they need.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { canUnshare, missingPackages, needs, packagesFor } from './lab/tools.js';
import { ROOT, runTap } from './tap.js';

const folders = process.argv.slice(2).filter((word) => word !== '--packages');
if (process.argv.includes('--packages')) {
  console.log(packagesFor(folders).join(' '));
  process.exit(0);
}

const files = folders.flatMap((folder) =>
  readdirSync(`${ROOT}test/${folder}`, { recursive: true })
    .filter((name) => name.endsWith('.test.js'))
    .sort()
    .map((name) => `test/${folder}/${name}`),
);
// Each link test has namespaces of its own, and spends most of its time waiting. The other tests share their downloads.
const JOBS_PER_CORE = { unit: 1, link: 2.5 };
const jobs = Math.floor(
  availableParallelism() * Math.max(...folders.map((name) => JOBS_PER_CORE[name] ?? 0)),
);
const options = [
  `--jobs=${Math.min(Math.max(jobs, 1), 16)}`,
  ...(process.env.CI ? ['--fail-skip'] : []),
  ...(process.stdout.isTTY ? ['--reporter=base'] : []),
];
const work = folders.some((name) => name === 'install' || name === 'kubelet')
  ? mkdtempSync(`${tmpdir()}/nodeinfod-install-`)
  : undefined;
const status = await runTap(options, files, { env: { LAB_WORK: work } });
if (work) rmSync(work, { recursive: true });

const missing = missingPackages(folders);
if (missing.length > 0) {
  console.log(
    `\nSome tests were skipped. To run them:\n  sudo apt-get install --no-install-recommends ${missing.join(' ')}`,
  );
}
if (folders.includes('link') && needs('raw-socket').skip)
  console.log(
    '\nThe tests on raw-socket were skipped. To build it, with g++ and make installed:\n  npm exec -c "node-gyp rebuild -C node_modules/raw-socket"',
  );
if (folders.includes('install') && needs('micromamba').skip)
  console.log(
    '\nThe tests on other releases of Node were skipped: they fetch those from conda-forge, with micromamba.',
  );
if (!canUnshare())
  console.log('\nThe link tests were skipped: they need root, or unprivileged user namespaces.');
process.exit(status);
