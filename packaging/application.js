// The folder that runs by itself: Node, the two programs, and the licences of all that they hold.
// It is /usr/lib/nodeinfod in the deb and the rpm, and the whole of the archive.
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, readdirSync } from 'node:fs';
import { MANIFEST, PROGRAMS, PROCESSORS, ROOT, fill, link, put, read, run } from './project.js';

/** What koffi loads. The rest of it is C++ source and documentation. */
const KOFFI_FILES = ['package.json', 'index.cjs', 'src/koffi/index.cjs', 'src/koffi/src/static.cjs'];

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

  for (const file of PROGRAMS.flatMap((program) => [`${program}.js`, `${program}.cjs`]))
    put(`${folder}/dist/agent/${file}`, read(`dist/agent/${file}`).replace(/^#!.*\n/, ''));
  const bundled = JSON.parse(read('dist/bundled.json'));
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
