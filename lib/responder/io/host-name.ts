import { hostname } from 'node:os';
import { type HostNames, namesOfHost } from '../../host/names.js';
import { decodeLines } from '../../base/text/decode.js';
import { fingerprint, readLimited } from '../../base/io/files.js';

const HOSTS_FILE = '/etc/hosts';
const LARGEST_HOSTS_FILE = 16 << 20;

function hostsLines(): string[] {
  try {
    return decodeLines(readLimited(HOSTS_FILE, LARGEST_HOSTS_FILE));
  } catch {
    return [];
  }
}

/** The host's own name. The kernel announces no rename, so this is cheap enough to ask every second. */
export class HostName {
  #inputs = '';
  #result: HostNames = { names: [] };

  /** Returns the same object until something that it depends on changes. */
  read(domain: string | undefined): HostNames {
    const name = hostname();
    const needsHosts = domain === undefined && !/\../.test(name);
    const inputs = `${name} ${domain} ${needsHosts && fingerprint(HOSTS_FILE)}`;
    if (inputs !== this.#inputs) this.#result = namesOfHost(name, domain, hostsLines);
    this.#inputs = inputs;
    return this.#result;
  }
}
