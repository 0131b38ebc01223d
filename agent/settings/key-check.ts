import { isForbidden } from '../../lib/runtime/files.js';
import { readKeyFile } from '../../lib/runtime/registration/key-file.js';
import { badInput, messageOf } from '../../lib/error.js';
import { preferCredential } from './credential.js';

/** The line of --check about the key. --check needs no privilege, so a key that it may not read is no fault. */
export function reportKey(setting: string): string {
  const path = preferCredential(setting);
  if (isForbidden(path)) return '# Key: not checked, since this user may not read it\n';
  try {
    const { name, algorithm } = readKeyFile(path);
    return `# Key: ${name} (${algorithm})\n`;
  } catch (error) {
    throw badInput(`NODEINFO_DDNS_KEY_FILE: ${messageOf(error)}`);
  }
}
