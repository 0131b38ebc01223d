import { messageOf } from '../../lib/error.js';
import { qualify } from '../../lib/wire/name.js';
import type { Settings } from './schema.js';

/** Faults that no single setting shows. A setting that is itself bad is missing here. */
export function crossCheck(settings: Partial<Settings>): string[] {
  const { names = [], domain, ddnsServer, ddnsKeyFile, ddnsUnsigned } = settings;
  const problems: string[] = [];
  try {
    for (const name of names) qualify(name, domain);
  } catch (error) {
    problems.push(`NODEINFO_NAMES with NODEINFO_DOMAIN: ${messageOf(error)}.`);
  }
  if (ddnsServer && 'ddnsKeyFile' in settings && ddnsKeyFile === undefined && ddnsUnsigned === false) {
    problems.push(
      'NODEINFO_DDNS_SERVER needs NODEINFO_DDNS_KEY_FILE. Make a key with tsig-keygen, ' +
        'or set NODEINFO_DDNS_UNSIGNED=true for a server that takes unsigned updates.',
    );
  }
  return problems;
}
