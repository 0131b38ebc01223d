/** Leases that the hook keeps until the next boot, for a daemon that starts or restarts after the DHCP client. */
import { chmodSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { type LeaseEvent, checkEvent } from '../../dhcp/lease-event.js';
import { readLimited, writeAtomically } from '../files.js';

const FOLDER = '/run/nodeinfod-dhcp';
const LARGEST_FILE = 4096;
const MOST_FILES = 64;

/** One event for each leased address. */
export function readSpool(): LeaseEvent[] {
  const read = (name: string): LeaseEvent[] => {
    try {
      return [checkEvent(JSON.parse(readLimited(`${FOLDER}/${name}`, LARGEST_FILE).toString()))];
    } catch {
      return []; // The next renewal writes it again.
    }
  };
  try {
    return readdirSync(FOLDER)
      .filter((name) => name.endsWith('.json'))
      .slice(0, MOST_FILES)
      .flatMap(read);
  } catch {
    return [];
  }
}

export async function spool(event: LeaseEvent, now: number): Promise<void> {
  const pathOf = (address: string): string => `${FOLDER}/${address}.json`;
  for (const saved of readSpool()) {
    const ended =
      event.kind === 'release' && event.leases.length === 0 && saved.interface === event.interface;
    for (const { address, expiresAt } of saved.leases)
      if (ended || expiresAt <= now) rmSync(pathOf(address), { force: true });
  }
  mkdirSync(FOLDER, { recursive: true });
  chmodSync(FOLDER, 0o755);
  for (const lease of event.leases) {
    if (event.kind === 'release') rmSync(pathOf(lease.address), { force: true });
    else await writeAtomically(pathOf(lease.address), JSON.stringify({ ...event, leases: [lease] }), 0o644);
  }
}
