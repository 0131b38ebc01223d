import {
  accessSync,
  closeSync,
  constants,
  fstatSync,
  openSync,
  promises,
  readFileSync,
  statSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { NodeinfoError, badInput, codeOf, messageOf } from '../error.js';

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file; create it, or correct the path',
  EACCES: 'permission denied; let this user read the file and its folders',
};

/** Reads a regular file of bounded size. A pipe or a device could block for ever, so those are refused. */
export function readLimited(path: string, mostBytes: number): Buffer {
  let fd: number | undefined;
  try {
    fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const stats = fstatSync(fd);
    if (!stats.isFile() && path !== '/dev/null') throw badInput('it is not a regular file; name a file');
    if (stats.size > mostBytes)
      throw badInput(`it is larger than the limit of ${mostBytes >> 10} KiB; shorten it`);
    return readFileSync(fd);
  } catch (error) {
    throw error instanceof NodeinfoError ? error : badInput(CAUSES[codeOf(error) ?? ''] ?? messageOf(error));
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Text that differs once the file has been written, replaced, removed or given other permissions. */
export function fingerprint(path: string): string {
  try {
    const { dev, ino, size, mtimeMs, ctimeMs } = statSync(path);
    return `${dev} ${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch (error) {
    return codeOf(error) ?? 'unreadable';
  }
}

/** Whether this user lacks the permission to read the file. */
export function isForbidden(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return false;
  } catch (error) {
    return codeOf(error) === 'EACCES';
  }
}

/** After a crash or a power cut, the file is whole: the old one or the new. */
export async function writeAtomically(path: string, text: string, mode: number): Promise<void> {
  // Programs that read a whole folder, such as dnsmasq, pass over a name that begins with a dot.
  const draft = join(dirname(path), `.${basename(path)}.new`);
  await promises.rm(draft, { force: true });
  await promises.writeFile(draft, text, { flag: 'wx', flush: true });
  await promises.chmod(draft, mode);
  await promises.rename(draft, path);
  const folder = await promises.open(dirname(path));
  await folder.sync().finally(() => folder.close());
}
