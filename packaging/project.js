// What every part of the packaging needs: the project's facts, and ways to write files and run tools.
import { execFile, execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const read = (path) => readFileSync(ROOT + path, 'utf8');
export const MANIFEST = JSON.parse(read('package.json'));
export const PROGRAMS = ['nodeinfod', 'nodeinfo'];
/** The units that are enabled, and those that another unit or the operator starts. */
export const UNITS = ['nodeinfod.service', 'nodeinfo-query.socket'];
export const HELPER_UNITS = ['nodeinfo-query.service', 'nodeinfo-watch.service'];

/** Each processor, as Debian, rpm and Node name it. */
export const PROCESSORS = [
  { deb: 'amd64', rpm: 'x86_64', node: 'x64' },
  { deb: 'arm64', rpm: 'aarch64', node: 'arm64' },
];

/** Every file gets the time of the commit, so that the same commit gives the same bytes. */
export function sourceDate() {
  if (process.env.SOURCE_DATE_EPOCH) return Number(process.env.SOURCE_DATE_EPOCH);
  try {
    return Number(execFileSync('git', ['log', '-1', '--format=%ct'], { cwd: ROOT, stdio: 'pipe' }));
  } catch {
    throw new Error(
      'this is no git clone, so the files have no date; set SOURCE_DATE_EPOCH to one, in seconds',
    );
  }
}

export async function run(command, args, options = {}) {
  const env = {
    ...process.env,
    SOURCE_DATE_EPOCH: String(sourceDate()),
    LC_ALL: 'C.UTF-8',
    TZ: 'UTC',
    XZ_OPT: '',
    XZ_DEFAULTS: '',
  };
  const { stdout } = await promisify(execFile)(command, args, { env, maxBuffer: 1 << 26, ...options });
  return stdout;
}

export function put(path, content, mode = 0o644) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content, { mode });
}

export function link(path, target) {
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path);
}

/** A file of this folder, with each @NAME@ replaced. */
export const fill = (template, values) =>
  read(`packaging/${template}`).replace(/@([A-Z_]+)@/g, (_, name) => String(values[name]));

export const setDates = (folder) =>
  run('find', [folder, '-exec', 'touch', '--no-dereference', `--date=@${sourceDate()}`, '{}', '+']);
