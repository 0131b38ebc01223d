// npm run build: compiles the source into dist/, and makes the two programs that every test runs and every package ships.
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// Starting afresh leaves no file behind whose source is gone.
rmSync('dist', { recursive: true, force: true });
try {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });
} catch {
  process.exit(1); // tsc has said what is wrong.
}

// Node spends longer on finding a hundred modules than on running them, so each program is joined with its dependencies
// into one CommonJS file. What a program imports only when it is needed, such as DNS registration, is run only then.
/** @type {Set<string>} */
const bundled = new Set();
for (const [program, folder] of Object.entries({ nodeinfod: 'daemon', nodeinfo: 'cli' })) {
  const { metafile } = await build({
    entryPoints: [`agent/${folder}/main.ts`],
    outfile: `dist/agent/${program}.cjs`,
    bundle: true,
    format: 'cjs',
    platform: 'node',
    target: 'node20.19',
    legalComments: 'none',
    define: { 'import.meta.url': 'bundleUrl' },
    banner: { js: "'use strict'; const bundleUrl = require('node:url').pathToFileURL(__filename).href;" },
    supported: { 'dynamic-import': false },
    minifyWhitespace: true,
    minifySyntax: true,
    sourcemap: 'linked',
    sourcesContent: false,
    metafile: true,
    logLevel: 'warning',
  });
  for (const input of Object.keys(metafile.inputs)) {
    const [dependency] = /node_modules\/(.*node_modules\/)?(@[^/]+\/)?[^/]+/.exec(input) ?? [];
    if (dependency) bundled.add(dependency);
  }
  await build({
    entryPoints: [`agent/${program}.ts`],
    outfile: `dist/agent/${program}.js`,
    format: 'cjs',
    sourcemap: 'linked',
    sourcesContent: false,
    logLevel: 'warning',
  });
  chmodSync(`dist/agent/${program}.js`, 0o755);
}
// The two entry files are CommonJS too, since Node takes a tenth of a look-up to set up its loader of ES modules.
// The folders beside them hold the single modules, which the unit tests import.
const TYPES = { '.': 'commonjs', cli: 'module', daemon: 'module', settings: 'module' };
for (const [folder, type] of Object.entries(TYPES))
  writeFileSync(`dist/agent/${folder}/package.json`, `${JSON.stringify({ type })}\n`);
execFileSync(process.execPath, ['dist/agent/nodeinfo.js', '--write-code-cache']);
// The packages carry the licences of these.
writeFileSync('dist/bundled.json', JSON.stringify([...bundled].sort()));
