import type { DnsServer } from '../dns/client.js';
import { Class, type Response, Type } from '../dns/message.js';
import { type Update, formatUpdate } from '../dns/update.js';

/** Stands in for the server in a dry run, and writes down the updates. Its one zone is the root. */
export class DryRunServer implements DnsServer {
  readonly script: string[] = [];

  query(): Promise<Response> {
    const soa = { offset: 0, name: '', type: Type.SOA, class: Class.IN, ttl: 0, data: new Uint8Array() };
    const header = {
      id: 0,
      isResponse: true,
      opcode: 0,
      authoritative: true,
      truncated: false,
      rcode: 'NXDOMAIN',
    };
    return Promise.resolve({ ...header, answers: [], authority: [soa], additional: [] });
  }

  /** Every name is said to be in use, so that the step for that case is shown too. */
  update(update: Update): Promise<string> {
    this.script.push(...formatUpdate(update));
    const wantsFreeName = update.prerequisites.some((rr) => rr.type === Type.ANY && rr.class === Class.NONE);
    return Promise.resolve(wantsFreeName ? 'YXDOMAIN' : 'NOERROR');
  }
}
