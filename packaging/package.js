// usage: npm run package -- [deb] [rpm] [archive] [amd64] [arm64]
// Builds the release into release/. By default that is every format for both processors. It needs no root.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { makeApplication } from './application.js';
import { FORMATS } from './formats.js';
import { PROCESSORS, ROOT, put } from './project.js';

const RELEASE = `${ROOT}release`;

function choose(words) {
  const known = [...Object.keys(FORMATS), ...PROCESSORS.map(({ deb }) => deb)];
  const unknown = words.find((word) => !known.includes(word));
  if (unknown) throw new Error(`${unknown} is no format and no processor; choose from ${known.join(', ')}`);
  const formats = Object.keys(FORMATS).filter((name) => words.includes(name));
  const processors = PROCESSORS.filter(({ deb }) => words.includes(deb));
  return {
    formats: (formats.length > 0 ? formats : Object.keys(FORMATS)).map((name) => FORMATS[name]),
    processors: processors.length > 0 ? processors : PROCESSORS,
  };
}

function requireTools(formats) {
  const tools = Object.assign({ tar: 'tar', gzip: 'gzip' }, ...formats.map((format) => format.tools));
  const isInstalled = (tool) => process.env.PATH.split(':').some((folder) => existsSync(`${folder}/${tool}`));
  const missing = Object.keys(tools).filter((tool) => !isInstalled(tool));
  if (missing.length === 0) return;
  const packages = missing.map((tool) => tools[tool]).join(' ');
  throw new Error(
    `${missing.join(' and ')} cannot be found. On Debian, run: sudo apt-get install ${packages}`,
  );
}

async function buildRelease(words, work) {
  const { formats, processors } = choose(words);
  requireTools(formats);
  rmSync(RELEASE, { recursive: true, force: true });
  mkdirSync(RELEASE);
  console.log('Building. Compressing Node takes about a minute for each file.');
  const builds = processors.map(async (processor) => {
    const folder = `${work}/${processor.deb}`;
    const application = await makeApplication(processor, folder);
    await Promise.all(formats.map(({ make }) => make(application, processor, folder, RELEASE)));
  });
  await Promise.allSettled(builds);
  await Promise.all(builds);

  const sums = readdirSync(RELEASE)
    .sort()
    .map((name) => {
      const bytes = readFileSync(`${RELEASE}/${name}`);
      console.log(`release/${name}: ${(bytes.length / 1e6).toFixed(1)} MB`);
      return `${createHash('sha256').update(bytes).digest('hex')}  ${name}\n`;
    });
  put(`${RELEASE}/SHA256SUMS`, sums.join(''));
}

process.umask(0o022);
const work = mkdtempSync(`${tmpdir()}/nodeinfod-package-`);
try {
  await buildRelease(process.argv.slice(2), work);
} catch (error) {
  console.error(`package: ${error.message}`);
  process.exitCode = 1;
} finally {
  rmSync(work, { recursive: true, force: true });
}
