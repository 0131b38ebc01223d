// The two programs and the few files that they load, as the packages and the image have them.
import { readFileSync, readdirSync } from 'node:fs';
import { MANIFEST, PROGRAMS, put, read } from './project.js';

/** What koffi loads. The rest of it is C++ source and documentation. */
const KOFFI_FILES = ['package.json', 'index.cjs', 'src/koffi/index.cjs', 'src/koffi/src/static.cjs'];

/**
 * `native` is the folder of koffi's package `addon`, and `firstLine` takes the place of each program's #! line.
 * @type {(folder: string, addon: string, native: string, firstLine: string, libc?: string) => void}
 */
export function putPrograms(folder, addon, native, firstLine, libc = 'linux') {
  const builds = readdirSync(native).filter((name) => name.startsWith(`${libc}_`));
  for (const file of ['package.json', 'index.js', ...builds.map((name) => `${name}/koffi.node`)])
    put(`${folder}/node_modules/${addon}/${file}`, readFileSync(`${native}/${file}`));
  for (const file of KOFFI_FILES)
    put(`${folder}/node_modules/koffi/${file}`, read(`node_modules/koffi/${file}`));
  for (const file of ['package.json', 'index.json'])
    put(`${folder}/node_modules/oui-data/${file}`, read(`node_modules/oui-data/${file}`));

  for (const file of PROGRAMS.flatMap((program) => [`${program}.js`, `${program}.cjs`])) {
    const text = read(`dist/agent/${file}`).replace(/^#!.*\n/, firstLine);
    put(`${folder}/dist/agent/${file}`, text, text.startsWith('#!') ? 0o755 : 0o644);
  }
  put(
    `${folder}/package.json`,
    `${JSON.stringify({ name: MANIFEST.name, version: MANIFEST.version, type: 'commonjs' })}\n`,
  );
}
