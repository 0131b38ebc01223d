import { readLimited } from '../../lib/runtime/files.js';
import { badInput } from '../../lib/error.js';
import { LARGEST_SETTINGS_FILE, parseSettingsFile } from './file.js';
import { type Key, SCHEMA, type Settings, showGiven, variableOf } from './schema.js';

/** Where the service keeps its settings. */
export const SETTINGS_FILE = '/etc/default/nodeinfod';

let fileValues: ReadonlyMap<string, string> | undefined;

function readFileValues(): Map<string, string> {
  try {
    const { assignments } = parseSettingsFile(readLimited(SETTINGS_FILE, LARGEST_SETTINGS_FILE));
    return new Map(assignments.map(({ name, value }) => [name, value]));
  } catch {
    return new Map();
  }
}

const fromFile = (variable: string): string | undefined => (fileValues ??= readFileValues()).get(variable);

/** One setting as the installed service would see it, for the client, which a fault in another must not stop. */
export function peekSetting<K extends Key>(key: K): Settings[K] {
  const variable = variableOf(key);
  const text = (process.env[variable] ?? fromFile(variable))?.trim() || SCHEMA[key].default;
  try {
    return SCHEMA[key].format.parse(text) as Settings[K];
  } catch {
    throw badInput(`${showGiven(key, text)} is not understood. Allowed: ${SCHEMA[key].format.allowed}.`);
  }
}
