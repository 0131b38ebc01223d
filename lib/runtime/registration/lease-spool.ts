/** Leases that the hook keeps until the next boot, for a daemon that starts or restarts after the DHCP client. */
import { chmodSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { type LeaseEvent, checkEvent } from '../../dhcp/lease-event.js';
import { readLimited, writeAtomically } from '../files.js';

export const SPOOL = '/run/nodeinfod-dhcp';
const LARGEST_FILE = 4096;
const MOST_FILES = 64;

function readFiles(): { path: string; event: LeaseEvent }[] {
  const read = (path: string): { path: string; event: LeaseEvent }[] => {
    try {
      return [{ path, event: checkEvent(JSON.parse(readLimited(path, LARGEST_FILE).toString())) }];
    } catch {
      return []; // The next renewal writes it again.
    }
  };
  try {
    return readdirSync(SPOOL)
      .filter((name) => name.endsWith('.json'))
      .slice(0, MOST_FILES)
      .flatMap((name) => read(`${SPOOL}/${name}`));
  } catch {
    return [];
  }
}

/** One event for each leased address. */
export const readSpool = (): LeaseEvent[] => readFiles().map(({ event }) => event);

export async function spoolFile(name: string, text: string): Promise<void> {
  mkdirSync(SPOOL, { recursive: true });
  chmodSync(SPOOL, 0o755);
  await writeAtomically(`${SPOOL}/${name}`, text, 0o644);
}

export async function spool(event: LeaseEvent, now: number): Promise<void> {
  const endsAll = event.kind === 'release' && event.leases.length === 0;
  const isConcerned = (address: string): boolean =>
    endsAll || event.leases.some((lease) => lease.address === address);
  for (const { path, event: saved } of readFiles()) {
    const isOutdated = saved.leases.some(
      ({ address, expiresAt }) =>
        expiresAt <= now || (saved.interface === event.interface && isConcerned(address)),
    );
    if (isOutdated) rmSync(path, { force: true });
  }
  for (const lease of event.kind === 'lease' ? event.leases : []) {
    const name = `${lease.address}@${encodeURIComponent(event.interface)}.json`;
    await spoolFile(name, JSON.stringify({ ...event, leases: [lease] }));
  }
}
