import { PROXY_LIMITS, type ProxiedNode, parseHostsFile } from '../../lib/host/hosts-file.js';
import { compilePolicy } from '../../lib/responder/policy.js';
import { fingerprint, readLimited } from '../../lib/runtime/files.js';
import type { ResponderConfig } from '../../lib/runtime/responder/responder.js';
import { badInput, messageOf } from '../../lib/error.js';
import { printable } from '../../lib/text/quote.js';
import { type Environment, type Loaded, loadSettings } from './load.js';
import type { Settings } from './schema.js';

export interface ProxyFile {
  readonly nodes: readonly ProxiedNode[];
  /** Taken before the reading, so that a change during it is noticed. */
  readonly fingerprint: string;
}

/** The settings together with the files that they name. */
export interface Configuration extends Loaded {
  readonly proxy: ProxyFile;
}

export function readProxyFile({ proxyFile, domain }: Settings): ProxyFile {
  if (proxyFile === undefined) return { nodes: [], fingerprint: '' };
  try {
    return {
      fingerprint: fingerprint(proxyFile),
      nodes: parseHostsFile(readLimited(proxyFile, PROXY_LIMITS.bytes), domain),
    };
  } catch (error) {
    throw badInput(messageOf(error).replace(/^/gm, () => `NODEINFO_PROXY_FILE ${printable(proxyFile)}: `));
  }
}

export function loadConfiguration(environment: Environment, path: string | undefined): Configuration {
  const loaded = loadSettings(environment, path);
  return { ...loaded, proxy: readProxyFile(loaded.settings) };
}

export function responderConfig({ settings, proxy }: Configuration): ResponderConfig {
  return {
    names: settings.names,
    domain: settings.domain,
    policy: compilePolicy(settings),
    proxied: proxy.nodes,
  };
}
