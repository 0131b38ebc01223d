import { HostName } from '../../lib/runtime/responder/host-name.js';
import { formatEndpoint } from '../../lib/text/endpoint.js';
import { qualify } from '../../lib/wire/name.js';
import { printable } from '../../lib/text/quote.js';
import type { Configuration } from './configuration.js';
import { KEYS, type Key, type Settings, variableOf } from './schema.js';

/** A value as it would be written in a settings file. */
export function formatValue(settings: Settings, key: Key): string {
  const value = settings[key];
  if (value === undefined) return key === 'controlSocket' ? 'off' : '';
  if (typeof value !== 'object' || 'length' in value) return printable(String(value));
  return 'port' in value
    ? formatEndpoint(value)
    : 'percent' in value
      ? `${value.percent}%`
      : String(value.seconds);
}

/** What --check prints: itself a valid settings file. */
export function reportSettings({ settings, origins, proxy, warnings }: Configuration): string {
  const lines = KEYS.map(
    (key) => `${`${variableOf(key)}=${formatValue(settings, key)}`.padEnd(56)} # ${origins[key]}`,
  );
  const { names, problem } =
    settings.names.length > 0
      ? { names: settings.names.map((name) => qualify(name, settings.domain)), problem: undefined }
      : new HostName().read(settings.domain);
  lines.push(`# Names: ${names.join(', ') || 'none'}`);
  if (settings.proxyFile !== undefined) lines.push(`# Proxied nodes: ${proxy.nodes.length}`);
  for (const warning of problem ? [...warnings, problem] : warnings) lines.push(`# Warning: ${warning}`);
  return `${lines.join('\n')}\n`;
}
