// The folder that runs by itself: Node, the two programs, and the licences of all that they hold.
// It is /usr/lib/nodeinfod in the deb and the rpm, and the whole of the archive.
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, readdirSync } from 'node:fs';
import { build } from 'esbuild';
import { MANIFEST, PROGRAMS, PROCESSORS, ROOT, fill, link, put, read, run } from './project.js';

/** What koffi loads. The rest of it is C++ source and documentation. */
const KOFFI_FILES = ['package.json', 'index.cjs', 'src/koffi/index.cjs', 'src/koffi/src/static.cjs'];
/** Node 24 names its process MainThread, even with --title, and that is what top and pgrep would see. */
const FIRST_LINES = { nodeinfod: "process.title = 'nodeinfod';\n", nodeinfo: '' };

/** Fetches a package from the npm registry, or from npm's cache, and unpacks it. */
async function fetchPackage(spec, integrity, folder) {
  mkdirSync(folder, { recursive: true });
  const file = (
    await run('npm', ['pack', '--silent', '--prefer-offline', spec], { cwd: folder }).catch(() => {
      throw new Error(
        `cannot fetch ${spec}; check the connection to the npm registry, with: npm view ${spec}`,
      );
    })
  ).trim();
  const found = `sha512-${createHash('sha512')
    .update(readFileSync(`${folder}/${file}`))
    .digest('base64')}`;
  if (found !== integrity) throw new Error(`${spec} has the checksum ${found}, not the pinned ${integrity}`);
  await run('tar', ['-xzf', file, '--strip-components=1', '--no-same-owner'], { cwd: folder });
  return folder;
}

/** Joins each program with its dependencies, which makes it start sooner. Returns the packages that went in. */
async function bundlePrograms(folder) {
  const packages = new Set();
  for (const program of PROGRAMS) {
    const { metafile } = await build({
      absWorkingDir: ROOT,
      entryPoints: [`agent/${program}.ts`],
      outdir: `${folder}/dist/agent`,
      bundle: true,
      splitting: true,
      chunkNames: `${program}-[name]-[hash]`,
      format: 'esm',
      platform: 'node',
      target: 'node24',
      external: ['koffi'],
      // The dependencies are CommonJS, and call require for Node's own modules.
      banner: {
        js: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);",
      },
      minifyWhitespace: true,
      metafile: true,
      logLevel: 'warning',
    });
    for (const input of Object.keys(metafile.inputs))
      packages.add(/^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0]);
    const main = `${folder}/dist/agent/${program}.js`;
    put(main, readFileSync(main, 'utf8').replace(/^#!.*\n/, FIRST_LINES[program]));
    await run('chmod', ['644', main]);
  }
  return [...packages].filter(Boolean).sort();
}

function licenceOf(path) {
  const { name, version, author, license = 'see below' } = JSON.parse(read(`${path}/package.json`));
  const file = readdirSync(ROOT + path)
    .sort()
    .find((entry) => /^licen[cs]e/i.test(entry));
  if (!file && !author) throw new Error(`${name} has no licence file and no author, so it cannot be bundled`);
  const withoutFile = `By ${author?.name ?? author}. It comes with no licence file; see https://spdx.org/licenses/${license}`;
  return [`${name} ${version} (${license})`, file ? read(`${path}/${file}`) : withoutFile];
}

export async function makeApplication(processor, work) {
  const folder = `${work}/nodeinfod-${MANIFEST.version}`;
  const [version, ...checksums] = read('packaging/node-release').trim().split('\n').at(-1).split(/\s+/);
  const checksum = checksums[PROCESSORS.indexOf(processor)];
  const node = await fetchPackage(`node-linux-${processor.node}@${version}`, checksum, `${work}/node`);
  put(`${folder}/libexec/node`, readFileSync(`${node}/bin/node`), 0o755);

  const addon = `@koromix/koffi-linux-${processor.node}`;
  const locked = JSON.parse(read('package-lock.json')).packages[`node_modules/${addon}`];
  const native = await fetchPackage(`${addon}@${locked.version}`, locked.integrity, `${work}/koffi`);
  for (const file of ['package.json', 'index.js', `linux_${processor.node}/koffi.node`])
    put(`${folder}/node_modules/${addon}/${file}`, readFileSync(`${native}/${file}`));
  for (const file of KOFFI_FILES)
    put(`${folder}/node_modules/koffi/${file}`, read(`node_modules/koffi/${file}`));

  for (const file of ['package.json', 'index.json'])
    put(`${folder}/node_modules/oui-data/${file}`, read(`node_modules/oui-data/${file}`));

  const bundled = await bundlePrograms(folder);
  put(
    `${folder}/package.json`,
    `${JSON.stringify({ name: MANIFEST.name, version: MANIFEST.version, type: 'module' })}\n`,
  );
  for (const program of PROGRAMS) {
    put(`${folder}/bin/${program}`, fill('launcher', { PROGRAM: program }), 0o755);
    // With this, the command line that ps shows begins with the program's name and not with Node's.
    link(`${folder}/libexec/${program}`, 'node');
  }
  for (const file of readdirSync(`${ROOT}systemd`)) put(`${folder}/systemd/${file}`, read(`systemd/${file}`));
  for (const file of readdirSync(`${ROOT}agent/hooks`)) {
    const text = read(`agent/hooks/${file}`);
    put(`${folder}/agent/hooks/${file}`, text, text.startsWith('#!') ? 0o755 : 0o644);
  }

  const licences = [
    [`nodeinfod ${MANIFEST.version}`, read('LICENSE')],
    [`Node.js ${version}`, readFileSync(`${node}/LICENSE`, 'utf8')],
    ...['node_modules/koffi', 'node_modules/oui-data', ...bundled].map(licenceOf),
    [
      'node-addon-api, which koffi is built with',
      read('node_modules/koffi/vendor/node-addon-api/LICENSE.md'),
    ],
  ];
  return {
    folder,
    licences: licences
      .map(([title, text]) => `${title}\n${'='.repeat(title.length)}\n\n${text.trim()}\n`)
      .join('\n\n'),
  };
}
