import { readLimited } from '../../lib/runtime/files.js';
import { badInput } from '../../lib/wire/error.js';
import { quote } from '../../lib/wire/text.js';
import { LARGEST_SETTINGS_FILE, parseSettingsFile } from './file.js';
import { type Key, SCHEMA, type Settings, variableOf } from './schema.js';

/** Where the service keeps its settings. */
export const SETTINGS_FILE = '/etc/default/nodeinfod';

function fromFile(variable: string): string | undefined {
  try {
    const { assignments } = parseSettingsFile(readLimited(SETTINGS_FILE, LARGEST_SETTINGS_FILE));
    return assignments.findLast(({ name }) => name === variable)?.value;
  } catch {
    return undefined;
  }
}

/** One setting as the installed service would see it, for the client, which a fault in another must not stop. */
export function peekSetting<K extends Key>(key: K): Settings[K] {
  const variable = variableOf(key);
  const text = (process.env[variable] ?? fromFile(variable))?.trim() || SCHEMA[key].default;
  try {
    return SCHEMA[key].format.parse(text) as Settings[K];
  } catch {
    const { allowed, secret } = SCHEMA[key].format;
    throw badInput(`${variable}${secret ? '' : `=${quote(text)}`} is not understood. Allowed: ${allowed}.`);
  }
}
