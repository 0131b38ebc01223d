/** What doctor learns from the host's other programs. */
import { spawnSync } from 'node:child_process';
import { type Firewall, identifyFirewall } from './doctor-firewall.js';
import { UNIT_PROPERTIES, type UnitState, parseUnitState } from './doctor-units.js';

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

/** It has no members on a host without systemd. */
export const readUnitState = (unit: string): UnitState =>
  parseUnitState(outputOf('systemctl', 'show', `--property=${UNIT_PROPERTIES.join()}`, unit) ?? '');

export const findFirewall = (): Firewall | undefined =>
  identifyFirewall({
    nft: outputOf('nft', '--json', '--terse', 'list', 'ruleset'),
    ip6tables: outputOf('ip6tables-save'),
  });
