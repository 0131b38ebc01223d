import convict = require('convict');
import { badInput, messageOf } from '../../lib/error.js';
import { qualify } from '../../lib/wire/name.js';
import { type Variables, Given, MOST_PROBLEMS } from './given.js';
import { KEYS, type SettingKey, SCHEMA, type Settings } from './schema.js';

export interface Loaded {
  readonly settings: Settings;
  readonly origins: Given['origins'];
  readonly warnings: readonly string[];
}

/** Faults that no single setting shows. A setting that is itself bad is missing here. */
function crossCheck(settings: Partial<Settings>): string[] {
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

/** The environment over the file over the defaults. The error lists every problem, one a line. */
export function loadSettings(environment: Variables, path?: string): Loaded {
  const given = new Given(environment, path);
  const { origins, problems, warnings } = given;

  // convict's own report has no room for the origin or the cure, so each format notes its own.
  const values: Partial<Record<SettingKey, unknown>> = {};
  const formatOf = (key: SettingKey) => (): void => {
    try {
      values[key] = given.parse(key);
    } catch (error) {
      problems.push(messageOf(error));
    }
  };
  const schema = Object.fromEntries(
    KEYS.map((key) => [key, { default: SCHEMA[key].default, format: formatOf(key) }]),
  );
  convict(schema, { env: {}, args: [] }).load(given.texts).validate({ allowed: 'strict' });

  problems.push(...crossCheck(values as Partial<Settings>));
  if (problems.length > 0) throw badInput(problems.slice(0, MOST_PROBLEMS).join('\n'));
  return { settings: values as Settings, origins, warnings };
}
