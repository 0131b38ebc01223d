/** What doctor learns from the host's other programs. */
import { spawnSync } from 'node:child_process';
import { readLimited } from '../../../../lib/base/io/files.js';
import type { Link } from '../../../../lib/host/state.js';
import type { FirewallListings } from './firewall.js';
import { UNIT_PROPERTIES, type UnitState, parseUnitState } from './units.js';

const PATIENCE_MS = 10_000;
const LONGEST_OUTPUT = 64 << 20;

function outputOf(program: string, ...args: string[]): string | undefined {
  const { status, stdout } = spawnSync(program, args, {
    encoding: 'utf8',
    env: { PATH: `${process.env.PATH}:/usr/sbin:/sbin`, LC_ALL: 'C' },
    timeout: PATIENCE_MS,
    maxBuffer: LONGEST_OUTPUT,
  });
  return status === 0 ? stdout : undefined;
}

/** Undefined if there is no such file, or this user may not read it. */
export function tryText(path: string): string | undefined {
  try {
    return readLimited(path, LONGEST_OUTPUT).toString();
  } catch {
    return undefined;
  }
}

/** It has no members on a host without systemd. */
export const readUnitState = (unit: string): UnitState =>
  parseUnitState(outputOf('systemctl', 'show', `--property=${UNIT_PROPERTIES.join()}`, unit) ?? '');

/** For another user than root, firewall-cmd would ask for a password. */
function readZones(links: readonly Link[]): string[] {
  const firewallCmd = (option: string): string | undefined => outputOf('firewall-cmd', option)?.trim();
  const usual = process.geteuid!() === 0 ? firewallCmd('--get-default-zone') : undefined;
  if (usual === undefined) return [];
  const zones = new Set(links.map(({ name }) => firewallCmd(`--get-zone-of-interface=${name}`) ?? usual));
  return [...zones].flatMap((zone) => firewallCmd(`--info-zone=${zone}`) ?? []);
}

export const readFirewalls = (links: readonly Link[]): FirewallListings => ({
  nft: outputOf('nft', '--json', '--terse', 'list', 'ruleset'),
  ip6tables: outputOf('ip6tables-save'),
  ufw: outputOf('ufw', 'status')?.includes('Status: active') ? tryText('/etc/default/ufw') : undefined,
  zones: readZones(links),
});
