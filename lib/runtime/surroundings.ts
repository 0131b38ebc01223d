import { closeSync, openSync, readSync } from 'node:fs';
import type { Random, Timers } from '../timers.js';

const POOL_BYTES = 4096;
let pool: Uint8Array = new Uint8Array();

export const timers: Timers = {
  now: () => 1000 * process.uptime(),
  after(ms, action) {
    const timer = setTimeout(action, ms);
    return () => clearTimeout(timer);
  },
};

function readPool(): Uint8Array {
  const bytes = new Uint8Array(POOL_BYTES);
  try {
    const fd = openSync('/dev/urandom', 'r');
    const length = readSync(fd, bytes);
    closeSync(fd);
    if (length === POOL_BYTES) return bytes;
  } catch {
    // A chroot may have no /dev.
  }
  return crypto.getRandomValues(bytes);
}

/** Loading node:crypto takes longer than a look-up, so the kernel is asked directly. */
export const random: Random = (length) => {
  if (pool.length < length) pool = readPool();
  const bytes = pool.slice(0, length);
  pool = pool.subarray(length);
  return bytes;
};
