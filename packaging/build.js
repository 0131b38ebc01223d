// npm run build: compiles the source into dist/.
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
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

// Node spends longer on finding a hundred modules than on running them, so each program's own modules are joined.
// What a program imports only when it is needed, such as DNS registration, stays in a file of its own.
for (const program of ['nodeinfod', 'nodeinfo']) {
  await build({
    entryPoints: [`dist/agent/${program}.js`],
    outdir: 'dist/agent',
    allowOverwrite: true,
    bundle: true,
    splitting: true,
    chunkNames: `${program}-[name]-[hash]`,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    logLevel: 'warning',
  });
  chmodSync(`dist/agent/${program}.js`, 0o755);
}
