import convict = require('convict');
import { readLimited } from '../../lib/runtime/files.js';
import { badInput, messageOf } from '../../lib/error.js';
import { printable, quote } from '../../lib/text/quote.js';
import { crossCheck } from './cross-check.js';
import { LARGEST_SETTINGS_FILE, parseSettingsFile, unquote } from './file.js';
import { nearest } from './nearest.js';
import { KEYS, type Key, PREFIX, SCHEMA, type Settings, showGiven, variableOf } from './schema.js';

const MOST_PROBLEMS = 50;
const VARIABLES = new Map(KEYS.map((key) => [variableOf(key), key]));

export type Environment = Readonly<Record<string, string | undefined>>;

export interface Loaded {
  readonly settings: Settings;
  /** "default", "environment", or the file and line. */
  readonly origins: Readonly<Record<Key, string>>;
  readonly warnings: readonly string[];
}

/** The text given for each setting and where it was given, with what was wrong on the way. */
class Gathered {
  readonly origins = Object.fromEntries(KEYS.map((key) => [key, 'default'])) as Record<Key, string>;
  readonly problems: string[] = [];
  readonly warnings: string[] = [];
  readonly file: Partial<Record<Key, string>> = {};
  readonly environment: Record<string, string> = {};

  readFile(path: string): void {
    const shown = printable(path);
    let bytes: Uint8Array;
    try {
      bytes = readLimited(path, LARGEST_SETTINGS_FILE);
    } catch (error) {
      return void this.problems.push(`cannot read the settings file ${shown}: ${messageOf(error)}`);
    }
    const { assignments, problems } = parseSettingsFile(bytes);
    for (const { line, text } of problems) this.problems.push(`${shown} line ${line}: ${text}`);
    for (const { name, value, line } of assignments) {
      const key = this.#place(name, value, `${shown} line ${line}`);
      if (key) this.file[key] = value || SCHEMA[key].default;
    }
  }

  readEnvironment(environment: Environment): void {
    for (const [name, raw = ''] of Object.entries(environment)) {
      if (!name.toUpperCase().startsWith(PREFIX)) continue;
      // docker run --env-file leaves the quotes on.
      const value = (/^\s*["']/.test(raw) ? unquote(raw) : undefined) ?? raw.trim();
      const key = this.#place(name, value, 'environment');
      if (key) this.environment[name] = value || SCHEMA[key].default;
    }
  }

  #place(name: string, value: string, origin: string): Key | undefined {
    const key = VARIABLES.get(name);
    if (key) this.origins[key] = origin;
    else if (this.problems.length + this.warnings.length <= MOST_PROBLEMS) this.#unknown(name, value, origin);
    return key;
  }

  /** A file may be shared with other programs, so a name that is nothing like ours is let be. */
  #unknown(name: string, value: string, origin: string): void {
    const upper = name.toUpperCase();
    const guess = nearest(VARIABLES.has(PREFIX + upper) ? PREFIX + upper : upper, [...VARIABLES.keys()]);
    const shown = printable(name.slice(0, 80));
    if (upper.startsWith(PREFIX.slice(0, -1)) || guess.distance <= 2) {
      // The value of an unknown name could be a secret.
      const given = /KEY|SECRET|PASS|TOKEN|TSIG/.test(upper) ? shown : `${shown}=${quote(value)}`;
      this.problems.push(`${given} (${origin}): there is no such setting. Did you mean ${guess.name}?`);
    } else this.warnings.push(`${origin}: ${shown} is passed over, since settings begin with ${PREFIX}`);
  }
}

/** The environment over the file over the defaults. The error lists every problem, one a line. */
export function loadSettings(environment: Environment, path?: string): Loaded {
  const given = new Gathered();
  if (path !== undefined) given.readFile(path);
  given.readEnvironment(environment);
  const { origins, problems, warnings } = given;

  // convict's own report has no room for the origin or the cure, so each format notes its own.
  const values: Partial<Record<Key, unknown>> = {};
  const formatOf = (key: Key) => (text: string) => {
    const { parse, allowed } = SCHEMA[key].format;
    try {
      values[key] = parse(text);
    } catch (error) {
      const why = messageOf(error) || 'not understood';
      problems.push(`${showGiven(key, text)} (${origins[key]}): ${why}. Allowed: ${allowed}.`);
    }
  };
  const schema = KEYS.map((key) => [
    key,
    { env: variableOf(key), default: SCHEMA[key].default, format: formatOf(key) },
  ]);
  convict(Object.fromEntries(schema) as convict.Schema<Record<Key, string>>, {
    env: given.environment,
    args: [],
  })
    .load(given.file)
    .validate({ allowed: 'strict' });

  problems.push(...crossCheck(values as Partial<Settings>));
  if (problems.length > 0) throw badInput(problems.slice(0, MOST_PROBLEMS).join('\n'));
  return { settings: values as Settings, origins, warnings };
}
