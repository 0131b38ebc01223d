/** The text that was given for each setting, and where. The daemon and the client both read settings through this. */
import { badInput, messageOf } from '../../lib/error.js';
import { readLimited } from '../../lib/runtime/files.js';
import { printable, quote } from '../../lib/text/quote.js';
import { LARGEST_SETTINGS_FILE, parseSettingsFile, unquote } from './file.js';
import { nearest } from './nearest.js';
import { KEYS, type SettingKey, PREFIX, SCHEMA, type Settings, showGiven, variableOf } from './schema.js';

export const MOST_PROBLEMS = 50;
/** Where the service keeps its settings. */
export const SETTINGS_FILE = '/etc/default/nodeinfod';
const VARIABLES = new Map(KEYS.map((key) => [variableOf(key), key]));
/** A name this near to a setting's is taken for a misspelling, even without the prefix. */
const NEAR = 2;

export type Variables = Readonly<Record<string, string | undefined>>;

export class Given {
  /** "default", "environment", or the file and line. */
  readonly origins = Object.fromEntries(KEYS.map((key) => [key, 'default'])) as Record<SettingKey, string>;
  /** The environment over the file over the defaults. */
  readonly texts = Object.fromEntries(KEYS.map((key) => [key, SCHEMA[key].default])) as Record<SettingKey, string>;
  readonly problems: string[] = [];
  readonly warnings: string[] = [];
  readonly #unreadable = new Map<SettingKey, string>();

  constructor(environment: Variables, path: string | undefined) {
    if (path !== undefined) this.#readFile(path);
    for (const [name, raw = ''] of Object.entries(environment)) {
      if (name.toUpperCase().startsWith(PREFIX)) this.#place(name, unquote(raw), 'environment');
    }
  }

  /** Throws an error that names the variable, its value, where it was given and what is allowed. */
  parse<K extends SettingKey>(key: K): Settings[K] {
    const { parse, allowed } = SCHEMA[key].format;
    const text = this.texts[key];
    try {
      return parse(text) as Settings[K];
    } catch (error) {
      const why = messageOf(error) || 'not understood';
      throw badInput(`${showGiven(key, text)} (${this.origins[key]}): ${why}. Allowed: ${allowed}.`);
    }
  }

  /** One setting, which a fault in another does not hold up. */
  only<K extends SettingKey>(key: K): Settings[K] {
    const problem = this.#unreadable.get(key);
    if (problem !== undefined && this.origins[key] !== 'environment') throw badInput(problem);
    return this.parse(key);
  }

  #readFile(path: string): void {
    const shown = printable(path);
    let bytes: Uint8Array;
    try {
      bytes = readLimited(path, LARGEST_SETTINGS_FILE);
    } catch (error) {
      this.problems.push(`cannot read the settings file ${shown}: ${messageOf(error)}`);
      return;
    }
    const { assignments, problems } = parseSettingsFile(bytes);
    for (const { line, text, name = '' } of problems) {
      const problem = `${shown} line ${line}: ${text}`;
      const key = VARIABLES.get(name);
      this.problems.push(problem);
      if (key) this.#unreadable.set(key, problem);
    }
    for (const { name, value, line } of assignments) this.#place(name, value, `${shown} line ${line}`);
  }

  #place(name: string, value: string, origin: string): void {
    const key = VARIABLES.get(name);
    const hasRoom = this.problems.length + this.warnings.length <= MOST_PROBLEMS;
    if (!key) {
      if (hasRoom) this.#noteUnknown(name, value, origin);
      return;
    }
    const before = this.origins[key];
    if (hasRoom && before !== 'default' && origin !== 'environment')
      this.warnings.push(`${name} is given twice, in ${before} and in ${origin}; only the last one counts`);
    if (before !== 'default' && origin === 'environment' && value === '')
      this.warnings.push(`${name} is empty in the environment, so its default counts and ${before} does not`);
    this.origins[key] = origin;
    this.texts[key] = value || SCHEMA[key].default;
  }

  /** A file may be shared with other programs, so a name that is nothing like ours is only a warning. */
  #noteUnknown(name: string, value: string, origin: string): void {
    const upper = name.toUpperCase();
    const guess = nearest(VARIABLES.has(PREFIX + upper) ? PREFIX + upper : upper, [...VARIABLES.keys()]);
    const shown = printable(name.slice(0, 80));
    if (upper.startsWith(PREFIX.slice(0, -1)) || guess.distance <= NEAR) {
      const mayBeSecret = /KEY|SECRET|PASS|TOKEN|TSIG/.test(`${upper} ${guess.name}`) || /hmac-/i.test(value);
      const given = mayBeSecret ? shown : `${shown}=${quote(value)}`;
      this.problems.push(`${given} (${origin}): there is no such setting. Did you mean ${guess.name}?`);
    } else this.warnings.push(`${origin}: ${shown} is passed over, since settings begin with ${PREFIX}`);
  }
}

let ofService: Given | undefined;

/** One setting as the installed service would see it, for the client. */
export function peekSetting<K extends SettingKey>(key: K): Settings[K] {
  ofService ??= new Given(process.env, SETTINGS_FILE);
  return ofService.only(key);
}
