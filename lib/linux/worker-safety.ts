/** What a worker thread needs, since it can end at any moment while the process goes on. */
import { closeSync, openSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isMainThread } from 'node:worker_threads';
import { SOCK_CLOEXEC } from './constants.js';
import { bind, libc } from './libc.js';

const Rtld = { lazy: 0x1, noLoad: 0x4, noDelete: 0x1000 } as const;

const dlopen = bind<[path: string, flags: number], unknown>('dlopen', 'void *', ['str', 'int']);
const dup3 = bind<[from: number, to: number, flags: number]>('dup3', 'int', ['int', 'int', 'int']);

// A worker's end unloads koffi, and libuv then calls into it once more to free each poll handle.
if (!isMainThread) {
  const loaded = Object.keys(createRequire(import.meta.url).cache);
  for (const path of loaded.filter((name) => name.endsWith('/koffi.node')))
    dlopen(path, Rtld.lazy | Rtld.noLoad | Rtld.noDelete);
}

/**
 * When a worker ends, Node closes the descriptors that node:fs opened in it, and no others. So in a worker the
 * socket is moved onto such a descriptor. Returns -1, with errno set, if that fails.
 */
export function adoptDescriptor(fd: number): number {
  if (isMainThread || fd < 0) return fd;
  try {
    return dup3(fd, openSync('/dev/null', 'r'), SOCK_CLOEXEC);
  } finally {
    libc.close(fd);
  }
}

export function closeDescriptor(fd: number): void {
  if (isMainThread) libc.close(fd);
  else closeSync(fd);
}
