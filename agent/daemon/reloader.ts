/** Holds the configuration in force, and replaces it at a reload or when the proxy file changes. */
import { messageOf } from '../../lib/base/error.js';
import { type Configuration, ProxyFileError, readProxyFile } from '../settings/configuration.js';
import { formatValue } from '../settings/report.js';
import { KEYS, SCHEMA, type SettingKey, variableOf } from '../settings/schema.js';
import { watchFile } from './file-watch.js';
import type { Log } from './log.js';

const NO_FILE =
  'the proxy file and the key are reloaded, but no setting has changed, since the daemon was started without --config FILE';

export interface ReloadListener {
  /** Puts new settings or new proxy entries into force. */
  apply(next: Configuration): void;
  /** Finishes a reload. Returns what it could not put into force, each with its cure. */
  reloaded(): Promise<string[]>;
}

export class Reloader {
  readonly atStart: Configuration;
  #current: Configuration;
  readonly #load: () => Configuration;
  readonly #log: Log;
  readonly #listener: ReloadListener;
  /** Each of the two stays until its own file is good. */
  #reloadFailure: unknown;
  #proxyError: string | undefined;
  /** What the last good reading of the settings could not put into force. */
  #unapplied: string[] = [];
  #stopWatching: (() => void) | undefined;

  constructor(load: () => Configuration, log: Log, listener: ReloadListener) {
    this.#load = load;
    this.#log = log;
    this.#listener = listener;
    this.atStart = load();
    this.#current = this.atStart;
  }

  get current(): Configuration {
    return this.#current;
  }

  /** What was wrong at the last reading of either file since the start. */
  get error(): string | null {
    const errors = [
      this.#reloadFailure === undefined ? undefined : messageOf(this.#reloadFailure),
      ...this.#unapplied,
      this.#proxyError,
    ];
    return [...new Set(errors.filter((text) => text !== undefined))].join('\n') || null;
  }

  /** Logs what there is to say about the configuration in force, and follows its proxy file. */
  start(): void {
    const { settings, warnings, proxy } = this.#current;
    for (const warning of warnings) this.#log.warnOnce(warning);
    for (const problem of proxy.problems) this.#log.warnOnce(`${problem}. The line is skipped`);
    this.stop();
    if (settings.proxyFile !== undefined)
      this.#stopWatching = watchFile(settings.proxyFile, proxy.fingerprint, () => this.#proxyFileChanged());
  }

  stop(): void {
    this.#stopWatching?.();
  }

  /** Reads the settings and the proxy file again. */
  async reload(): Promise<void> {
    try {
      const next = this.#load();
      this.#log.configure(next.settings);
      this.#adopt(next);
      this.#reloadFailure = undefined;
      this.#unapplied = [...this.#changedButFixed(), ...(await this.#listener.reloaded())];
      if (this.#unapplied.length === 0)
        this.#log.pino.info(next.path === undefined ? NO_FILE : 'settings reloaded');
      else this.#logFailure('the settings are reloaded only in part', this.#unapplied.join('\n'));
    } catch (error) {
      this.#reloadFailure = error;
      this.#logFailure('the old settings stay in force', error);
    }
  }

  #changedButFixed(): string[] {
    const hasChanged = (key: SettingKey): boolean =>
      formatValue(this.#current.settings, key) !== formatValue(this.atStart.settings, key);
    return KEYS.filter((key) => SCHEMA[key].fixed && hasChanged(key)).map(
      (key) => `${variableOf(key)} has changed, which takes a restart. Restart the daemon`,
    );
  }

  #proxyFileChanged(): void {
    try {
      this.#adopt({ ...this.#current, proxy: readProxyFile(this.#current.settings) });
      // The proxy file may have been all that stood in the way of the last reload.
      if (this.#reloadFailure instanceof ProxyFileError) void this.reload();
    } catch (error) {
      this.#proxyError = messageOf(error);
      this.#logFailure('the old proxy entries stay in force', error);
    }
  }

  #adopt(next: Configuration): void {
    this.#listener.apply(next);
    this.#current = next;
    const { problems } = next.proxy;
    this.#proxyError = problems.length === 0 ? undefined : `${problems.join('\n')}\nAll the rest is in force`;
    this.start();
  }

  #logFailure(consequence: string, error: unknown): void {
    this.#log.pino.error('%s', `${consequence}: ${messageOf(error).replaceAll('\n', ' | ')}`);
  }
}
