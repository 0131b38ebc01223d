import { closeSync, constants, fstatSync, openSync, readFileSync, statSync } from 'node:fs';
import { NodeinfoError, badInput, codeOf, messageOf } from '../wire/error.js';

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
