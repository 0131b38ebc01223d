import { md5 as digest } from '@noble/hashes/legacy.js';

/** MD5 names a group and protects nothing, so it must also work where OpenSSL withholds it (FIPS mode). */
export function md5(bytes: Uint8Array): Uint8Array {
  return digest(bytes);
}
