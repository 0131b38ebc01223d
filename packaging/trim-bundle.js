// Prepares the copy of raw-socket that the npm tarball bundles.
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';

/** @param {string} path */
const inProject = (path) => new URL(`../${path}`, import.meta.url);
/** @param {string} path */
const readJson = (path) => JSON.parse(readFileSync(inProject(path), 'utf8'));
const MANIFEST = 'node_modules/raw-socket/package.json';

// It is an optional dependency, so it is missing where it could not be built.
if (existsSync(inProject(MANIFEST))) {
  const manifest = readJson(MANIFEST);
  // The packing machine's own build is of no use elsewhere.
  manifest.files = ['src', 'binding.gyp', 'index.js'];
  // The nan that it pins does not build on Node 24, and an override works only at the top of an installation.
  manifest.dependencies.nan = readJson('package.json').overrides.nan;
  writeFileSync(inProject(MANIFEST), `${JSON.stringify(manifest, null, 2)}\n`);
}

// Otherwise npm would trust this cache of the manifests, and miss the change.
rmSync(inProject('node_modules/.package-lock.json'), { force: true });
