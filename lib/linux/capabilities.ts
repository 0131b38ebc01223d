import { readFileSync } from 'node:fs';
import { bind } from './libc.js';
import { systemError } from './socket.js';

const PR_SET_NO_NEW_PRIVS = 38;
const CAPABILITY_VERSION_3 = 0x20080522;
/** Effective, permitted and inheritable, in two halves each. */
const CAPABILITY_WORDS = 6;

const capset = bind<[header: Uint32Array, data: Uint32Array]>('capset', 'int', ['void *', 'void *']);
const prctl = bind<number[]>('prctl', 'int', ['int', 'ulong', 'ulong', 'ulong', 'ulong']);

/**
 * Finishes what setuid began: clears the inheritable set and bars exec from granting privilege. Both act on
 * this thread alone, so it first makes sure that setuid, which acts on all, did clear the rest.
 */
export function renounceCapabilities(): void {
  const kept = /^Cap(Prm|Eff|Amb):\s*0*[1-9a-f]/m.test(readFileSync('/proc/self/status', 'latin1'));
  if (kept) throw systemError('give up capabilities', 'securebits keep them across setuid');
  if (capset(Uint32Array.of(CAPABILITY_VERSION_3, 0), new Uint32Array(CAPABILITY_WORDS)) < 0) {
    throw systemError('give up capabilities');
  }
  if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0) throw systemError('set no_new_privs');
}
