/** The DUID under which this host registers. */
import { createHash, randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { DUID_FILES, duidIn } from '../../dhcp/duid-files.js';
import { formatHex } from '../../text/hex.js';
import { readLimited } from '../files.js';

const LARGEST_FILE = 1 << 20;
const MOST_FILES = 1024;
const DUID_UUID = [0, 4];
const UUID_LENGTH = 16;
const NO_HARDWARE_ADDRESS = '00:00:00:00:00:00';

export interface Identity {
  readonly duid: string;
  /** `setting`, `hook`, the name of a DHCP client, `stored` or `generated`. */
  readonly source: string;
}

function orElse<Value>(action: () => Value, fallback: Value): Value {
  try {
    return action();
  } catch {
    return fallback;
  }
}

const textOf = (path: string): string => orElse(() => readLimited(path, LARGEST_FILE).toString('latin1'), '');

export const uuidDuid = (bytes: Uint8Array = randomBytes(UUID_LENGTH)): Uint8Array =>
  Uint8Array.of(...DUID_UUID, ...bytes.subarray(0, UUID_LENGTH));

/** The DUIDs of the host's DHCP clients, as far as this user may read them. */
export function findClientDuids(): Identity[] {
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

/** The same again if the state is lost, yet different on a clone that kept the machine id. */
export function generateIdentity(address: string | undefined): Identity {
  const entries = Object.values(orElse(networkInterfaces, {})).flat();
  const mac = entries.find((entry) => entry?.address === address)?.mac ?? NO_HARDWARE_ADDRESS;
  const digest = createHash('sha256')
    .update(`nodeinfod DUID ${textOf('/etc/machine-id')} ${mac}`)
    .digest();
  return { duid: formatHex(uuidDuid(mac === NO_HARDWARE_ADDRESS ? undefined : digest)), source: 'generated' };
}

/** Of several clients, the one used last time. While none shows, as early in a boot, the stored DUID serves. */
export function chooseIdentity(found: readonly Identity[], stored: string | null): Identity | undefined {
  return (
    found.find(({ duid }) => duid === stored) ??
    found[0] ??
    (stored === null ? undefined : { duid: stored, source: 'stored' })
  );
}
