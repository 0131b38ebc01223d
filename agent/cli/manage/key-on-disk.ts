import { existsSync } from 'node:fs';
import { messageOf } from '../../../lib/base/error.js';
import { isForbidden } from '../../../lib/base/io/files.js';
import { digestOfKey, readKeyFile, staleKeyError } from '../../../lib/registration/io/key-file.js';
import type { KeyState } from '../../daemon/status.js';

/**
 * Compares the key file with the key that the daemon uses. The daemon cannot do that itself when it got the key as a
 * credential. A file that is not there may be one that only the daemon's container has.
 */
export function checkKeyOnDisk({ file, digest }: KeyState): 'same' | 'unseen' | { readonly problem: string } {
  if (!existsSync(file) || isForbidden(file)) return 'unseen';
  try {
    return digestOfKey(readKeyFile(file)) === digest ? 'same' : { problem: staleKeyError(file).message };
  } catch (error) {
    return { problem: messageOf(error) };
  }
}
