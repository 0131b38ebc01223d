/** What the next start of the daemon will find on the disk. */
import { existsSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { messageOf } from '../../../../lib/base/error.js';
import { isForbidden } from '../../../../lib/base/io/files.js';
import { printable } from '../../../../lib/base/text/quote.js';
import { readKeyFile } from '../../../../lib/registration/io/key-file.js';
import type { Status } from '../../../daemon/status.js';
import { ProxyFileError, readProxyFile } from '../../../settings/configuration.js';
import { loadSettings } from '../../../settings/load.js';
import type { Settings } from '../../../settings/schema.js';
import { SETTINGS_FILE } from '../../../settings/sources.js';
import { checkKeyOnDisk } from '../key-on-disk.js';
import { type Diagnosis, cureOf, failed, ok, skipped } from './diagnosis.js';
import { type UnitState, environmentOf } from './units.js';

/** The unit passes this file on to the daemon, which may not read it itself. */
const CREDENTIAL = '/etc/credstore/nodeinfod-ddns.key';
const READABLE_BY_ALL = 0o004;

export interface NextStart {
  readonly diagnosis: Diagnosis;
  /** Undefined if they are bad, or may not be read. */
  readonly settings?: Settings;
}

const unreadable = (path: string): Diagnosis =>
  skipped(`cannot tell without sudo, since this user may not read ${printable(path)}`);
const willFail = (error: unknown): Diagnosis =>
  failed(
    `the next start will fail: ${messageOf(error).replaceAll('\n', ' | ')}`,
    'correct that before the next boot',
  );

function checkKey(setting: string, status: Status | undefined, hasUnit: boolean): Diagnosis | undefined {
  const isPassed =
    hasUnit &&
    basename(setting) === basename(CREDENTIAL) &&
    (isForbidden(CREDENTIAL) || existsSync(CREDENTIAL));
  const file = isPassed ? CREDENTIAL : setting;
  if (isForbidden(file)) return unreadable(file);
  readKeyFile(file);
  const inUse =
    status?.ddnsKey?.file === setting && status.ddnsKey.digest !== null ? status.ddnsKey : undefined;
  if (hasUnit && !isPassed && !inUse && (statSync(file).mode & READABLE_BY_ALL) === 0)
    return failed(
      `the service may not read the key file ${printable(file)}`,
      `move it to ${CREDENTIAL}, and set NODEINFO_DDNS_KEY_FILE to that`,
    );
  return inUse && checkKeyOnDisk({ ...inUse, file }) !== 'same'
    ? failed(
        `the key file ${printable(file)} has changed, and the daemon still uses the old key`,
        hasUnit ? cureOf('restart the daemon', 'systemctl restart nodeinfod') : 'restart the daemon',
      )
    : undefined;
}

function checkFiles(settings: Settings, status: Status | undefined, unit: UnitState): Diagnosis | undefined {
  try {
    readProxyFile(settings);
    const usesKey = settings.ddnsServer !== undefined && settings.ddnsKeyFile !== undefined;
    return usesKey ? checkKey(settings.ddnsKeyFile, status, unit.LoadState === 'loaded') : undefined;
  } catch (error) {
    return error instanceof ProxyFileError && isForbidden(settings.proxyFile!)
      ? unreadable(settings.proxyFile!)
      : willFail(error);
  }
}

export function checkNextStart(status: Status | undefined, unit: UnitState): NextStart {
  const path = status?.settingsFile ?? SETTINGS_FILE;
  if (isForbidden(path)) return { diagnosis: unreadable(path) };
  const isRead = existsSync(path) || path === status?.settingsFile || unit.LoadState === 'loaded';
  let settings: Settings;
  try {
    ({ settings } = loadSettings({ ...process.env, ...environmentOf(unit) }, isRead ? path : undefined));
  } catch (error) {
    return { diagnosis: willFail(error) };
  }
  const isForgotten = unit.ActiveState === 'active' && unit.UnitFileState === 'disabled';
  const diagnosis =
    checkFiles(settings, status, unit) ??
    (isForgotten
      ? failed(
          'the daemon runs, but the next boot will not start it',
          cureOf('enable its unit', 'systemctl enable nodeinfod'),
        )
      : ok(
          isRead
            ? `${printable(path)} and the files that it names are good`
            : `there is no ${printable(path)}, and none is needed`,
        ));
  return { diagnosis, settings };
}
