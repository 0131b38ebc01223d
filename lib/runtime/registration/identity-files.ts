/** The files from which this host's DUID may come. */
import { randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { DUID_FILES, duidIn } from '../../dhcp/duid-files.js';
import { UUID_LENGTH, uuidDuid } from '../../dhcp/duid.js';
import type { Identity, IdentitySources } from '../../registration/identity.js';
import { formatHex } from '../../text/hex.js';
import { readLimited } from '../files.js';

const LARGEST_FILE = 1 << 20;
const MOST_FILES = 1024;

function orElse<Value>(action: () => Value, fallback: Value): Value {
  try {
    return action();
  } catch {
    return fallback;
  }
}

const textOf = (path: string): string => orElse(() => readLimited(path, LARGEST_FILE).toString('latin1'), '');

export const randomDuid = (): Uint8Array => uuidDuid(randomBytes(UUID_LENGTH));

/** The DUIDs of the host's DHCP clients, as far as this user may read them. */
function findClientDuids(): Identity[] {
  return DUID_FILES.flatMap((file) => {
    const names = orElse(() => readdirSync(file.folder), []).filter((name) => file.names.test(name));
    // dhclient6.leases goes before dhclient.leases, whose DUID is for DHCPv4.
    names.sort((a, b) => Number(b.startsWith('dhclient6')) - Number(a.startsWith('dhclient6')));
    return names.slice(0, MOST_FILES).flatMap((name) => {
      const duid = duidIn(file, textOf(`${file.folder}/${name}`));
      return duid ? { duid, source: file.client } : [];
    });
  });
}

/** Reads the files at once too, since the process may be about to give up the right to. */
export function identityFiles(): IdentitySources {
  const atStart = findClientDuids();
  return {
    clientDuids: () => {
      const found = findClientDuids();
      return [...found, ...atStart.filter(({ source }) => !found.some((now) => now.source === source))];
    },
    machineId: () => textOf('/etc/machine-id'),
    randomDuid: () => formatHex(randomDuid()),
  };
}
