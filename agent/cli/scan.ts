import type { Command } from 'commander';
import type { ScannedHost } from '../../lib/querier/scan.js';
import { scan } from '../../lib/runtime/querier/querier.js';
import { splitZone } from '../../lib/wire/address.js';
import { abridge } from '../../lib/text/quote.js';
import { describeRefusal, noAnswer } from './explain.js';
import { type WaitFlags, addCommand, addWaitOptions, waitOptions } from './options.js';
import { type Cell, Exit, heading, printJson, printTable, showProgress, warn } from './output.js';

/** A host takes as many lines as its longest list, so that the table stays narrow. */
function rowsOf(host: ScannedHost): Cell[][] {
  const names = host.names.map((name): Cell =>
    host.conflicts.includes(name) ? { text: `${name} (conflict)`, style: 'red' } : name,
  );
  const ipv6: Cell[] = host.ipv6.filter((address) => address !== splitZone(host.from)[0]);
  if (host.truncated) ipv6.push({ text: '(truncated)', style: 'yellow' });
  if (names.length === 0) names.push(host.refused ? '(refused)' : '(no name)');
  const columns = [names, [host.from], ipv6, host.ipv4, [host.interface]];
  const height = Math.max(...columns.map(({ length }) => length));
  return Array.from({ length: height }, (_, line) =>
    columns.map((cells) => cells[line] ?? (line ? '' : '-')),
  );
}

async function run(named: string[], flags: WaitFlags): Promise<void> {
  const interfaces = [...named, ...(flags.interface ?? [])];
  const onProgress = (count: number): void => showProgress(`Scanning: ${count} found`);
  onProgress(0);
  const hosts = await scan({ ...waitOptions(flags), interfaces, onProgress });
  showProgress('');
  if (flags.json) printJson(hosts);
  if (hosts.length === 0) throw noAnswer(`anyone on ${abridge(interfaces) || 'any link'}`);
  if (!flags.json)
    printTable([heading('NAME', 'FROM', 'IPV6', 'IPV4', 'INTERFACE'), ...hosts.flatMap(rowsOf)]);

  const contested = [...new Set(hosts.flatMap(({ conflicts }) => conflicts))];
  if (contested.length > 0) warn(`more than one host claims ${abridge(contested)}; rename all but one`);
  if (hosts.every(({ refused }) => refused)) {
    warn(describeRefusal(hosts.map(({ from }) => from)));
    process.exitCode = Exit.refused;
  }
}

export function addScanCommand(program: Command): void {
  const command = addCommand(program, 'scan', 'list every responder on the links', 'nodeinfo scan eth0');
  addWaitOptions(command.argument('[interfaces...]', 'the links (default: all)')).action(run);
}
