import { type DnsServer, notAuthoritative } from './client.js';
import { DnsError } from './error.js';
import { Type } from './message.js';

const isWithin = (name: string, zone: string): boolean =>
  zone === '' || name === zone || name.endsWith(`.${zone}`);

/** The longest of `zones` that holds `name`. */
export const zoneAmong = (name: string, zones: readonly string[]): string | undefined =>
  zones.filter((zone) => isWithin(name, zone)).sort((a, b) => b.length - a.length)[0];

/** The zone that holds `name`, by the server's own SOA record. */
export async function findZone(server: DnsServer, name: string): Promise<string> {
  for (let asked = name; ; asked = asked.slice(asked.indexOf('.') + 1)) {
    const { rcode, authoritative, answers, authority } = await server.query(asked, Type.SOA);
    if (rcode === 'SERVFAIL')
      throw new DnsError(
        'refused',
        `the server fails on ${name} (SERVFAIL); see its log, and that it is the zone's primary`,
      );
    // At an alias, the SOA record is that of the target's zone, so the parent is asked.
    const isAlias = answers.some(({ type }) => type === Type.CNAME);
    const soa = [...answers, ...authority].find((rr) => rr.type === Type.SOA && isWithin(asked, rr.name));
    if (authoritative && soa && !isAlias) return soa.name;
    if (!isAlias || !asked.includes('.')) throw notAuthoritative(name);
  }
}
