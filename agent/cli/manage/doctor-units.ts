/** What systemd knows about why a unit is not running. */
import { DaemonExit } from '../../daemon/exit.js';
import { SEE_THE_LOG, type Diagnosis, failed } from './doctor-diagnosis.js';

export const UNIT_PROPERTIES = ['LoadState', 'ActiveState', 'Result', 'ExecMainStatus'] as const;
export type UnitState = Partial<Record<(typeof UNIT_PROPERTIES)[number], string>>;

/** Reads what `systemctl show` prints. */
export const parseUnitState = (text: string): UnitState =>
  Object.fromEntries([...text.matchAll(/^(\w+)=(.*)$/gm)].map(([, key, value]) => [key!, value!]));

/** Undefined if systemd does not know the unit, or knows no better reason than that it is stopped. */
export function explainStoppedDaemon(unit: UnitState): Diagnosis | undefined {
  if (unit.LoadState === 'masked')
    return failed('the unit nodeinfod is masked', 'systemctl unmask nodeinfod && systemctl start nodeinfod');
  if (unit.LoadState === 'not-found')
    return failed('the daemon is not running, and its unit is not installed', 'nodeinfo service install');
  if (unit.LoadState === 'bad-setting' || unit.LoadState === 'error')
    return failed('systemd cannot load the unit nodeinfod', 'see why: systemctl status nodeinfod');
  if (unit.Result === 'exit-code' && Number(unit.ExecMainStatus) === DaemonExit.config) {
    return failed(
      'the daemon stopped because of a bad setting',
      'correct what this reports, and restart it: nodeinfod --config /etc/default/nodeinfod --check',
    );
  }
  if (unit.Result !== undefined && unit.Result !== 'success')
    return failed(
      `the unit nodeinfod has failed (${unit.Result}, status ${unit.ExecMainStatus})`,
      SEE_THE_LOG,
    );
  if (unit.ActiveState === 'active') {
    return failed(
      'the unit nodeinfod runs, but nothing listens on the control socket that was tried',
      'name the socket of its NODEINFO_CONTROL_SOCKET with --socket',
    );
  }
  return undefined;
}

/** Why the query socket does not listen, and how to change that. */
export function explainStoppedSocket({ LoadState }: UnitState): { why: string; cure: string } {
  const enable = 'systemctl enable --now nodeinfo-query.socket';
  if (LoadState === 'masked')
    return { why: 'is masked', cure: `sudo systemctl unmask nodeinfo-query.socket && sudo ${enable}` };
  return LoadState === 'loaded'
    ? { why: 'is stopped', cure: `sudo ${enable}` }
    : { why: 'is not installed', cure: 'sudo nodeinfo service install' };
}
