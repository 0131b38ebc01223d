import { type DnsServer, notAuthoritative } from './client.js';
import { DnsError } from './error.js';
import { type ReceivedRecord, Type } from './message.js';

/** The serial, refresh, retry, expiry and minimum in the SOA record of each empty zone that BIND makes up. */
const BUILT_IN_EMPTY_ZONE = Buffer.from('000000000000708000001c2000093a8000015180', 'hex');

const isWithin = (name: string, zone: string): boolean =>
  zone === '' || name === zone || name.endsWith(`.${zone}`);

const isBuiltInEmpty = ({ data }: ReceivedRecord): boolean =>
  BUILT_IN_EMPTY_ZONE.equals(data.subarray(-BUILT_IN_EMPTY_ZONE.length));

/** The longest of `zones` that holds `name`. */
export const zoneAmong = (name: string, zones: readonly string[]): string | undefined =>
  zones.filter((zone) => isWithin(name, zone)).sort((a, b) => b.length - a.length)[0];

/** The zone that holds `name`, by the server's own SOA record. */
export async function findZone(server: DnsServer, name: string): Promise<string> {
  for (let asked = name; ; asked = asked.slice(asked.indexOf('.') + 1)) {
    const { rcode, authoritative, answers, authority } = await server.query(asked, Type.SOA);
    // At an alias, the SOA record and the response code are those of the target, so the parent is asked.
    const isAlias = answers.some(({ type }) => type === Type.CNAME);
    if (isAlias && asked.includes('.')) continue;
    if (rcode === 'SERVFAIL') {
      throw new DnsError(
        'refused',
        `the server fails on ${name} (SERVFAIL)`,
        `see its log, and check that it is the zone's primary`,
      );
    }
    const soa = [...answers, ...authority].find((rr) => rr.type === Type.SOA && isWithin(asked, rr.name));
    if (!authoritative || !soa) throw notAuthoritative(name);
    if (!isBuiltInEmpty(soa)) return soa.name;
    throw new DnsError(
      'zone',
      `the server has no zone for ${name}, only BIND's built-in empty one`,
      `create the zone ${soa.name} there`,
    );
  }
}
