/** Loads koffi. Its own search for its native addon takes a sixth of the time of a whole look-up. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

type Koffi = typeof import('koffi');

/** In this release, the addon is all of koffi that is used here. Any other release is loaded by koffi itself. */
const KNOWN_RELEASE = '3.3.4';
const load = createRequire(import.meta.url);

/** The addon that koffi would choose on a host with glibc. */
function loadAddon(): Koffi | undefined {
  const { arch } = process;
  try {
    // musl may accept an addon that was built for glibc, and crash later.
    if (!readFileSync('/proc/self/maps', 'latin1').includes('/libc.so.6')) return undefined;
    const addon = load(
      `@koromix/koffi-linux-${arch}/linux_${arch === 'arm' ? 'armhf' : arch}/koffi.node`,
    ) as Koffi;
    return addon.version === KNOWN_RELEASE ? addon : undefined;
  } catch {
    return undefined;
  }
}

export const koffi = loadAddon() ?? (load('koffi') as Koffi);
