import { NodeinfoError } from '../error.js';

/** To be called before native code is loaded, which would fail less clearly. */
export function requireLinux(): void {
  if (process.platform === 'linux') return;
  throw new NodeinfoError(
    'UNSUPPORTED',
    `this runs on Linux only, not on ${process.platform}. Use a Linux host`,
  );
}
