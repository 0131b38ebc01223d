#!/usr/bin/env node
// The build joins cli/main.ts and all that it imports into nodeinfo.cjs. Compiling that takes longer than a look-up, so
// V8's compiled code is kept beside it. V8 passes over code that another release of Node has compiled.
const { readFileSync, renameSync, writeFileSync } = process.getBuiltinModule('node:fs');
const { Script } = process.getBuiltinModule('node:vm');
const BUNDLE = `${__dirname}/nodeinfo.cjs`;
const CACHE = `${__dirname}/nodeinfo.cache`;
const source = `(function (module, require, __filename) {${readFileSync(BUNDLE, 'utf8')}\n})`;

function readCache(): Buffer | undefined {
  try {
    return readFileSync(CACHE);
  } catch {
    return undefined;
  }
}

/** The build and the installation run this, with the Node that will run the client. */
function writeCache(): void {
  const { setFlagsFromString } = process.getBuiltinModule('node:v8');
  setFlagsFromString('--no-lazy');
  const script = new Script(source, { filename: BUNDLE });
  setFlagsFromString('--lazy');
  writeFileSync(`${CACHE}.new`, script.createCachedData());
  renameSync(`${CACHE}.new`, CACHE);
}

async function run(): Promise<void> {
  const script = new Script(source, { filename: BUNDLE, cachedData: readCache() });
  const module = { exports: {} as typeof import('./cli/main.js') };
  (script.runInThisContext() as (...values: unknown[]) => void)(module, require, BUNDLE);
  await module.exports.main(process.argv.slice(2));
}

if (process.argv[2] === '--write-code-cache') writeCache();
else void run();
