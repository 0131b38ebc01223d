import { type Command, Option } from 'commander';
import { resolve } from '../../lib/runtime/querier/querier.js';
import { splitZone } from '../../lib/wire/address.js';
import { abridge } from '../../lib/text/quote.js';
import { describeRefusal, noAnswer } from './explain.js';
import { type WaitFlags, addCommand, addWaitOptions, waitOptions } from './options.js';
import { Exit, Failure, print, printJson, warn } from './output.js';

async function run(name: string, flags: WaitFlags & { ipv4?: boolean; ipv6?: boolean }): Promise<void> {
  const family = flags.ipv4 ? 4 : flags.ipv6 ? 6 : undefined;
  const resolved = await resolve(name, { ...waitOptions(flags), family });
  const { addresses, from, refusedBy, truncated } = resolved;
  if (flags.json) printJson(resolved);
  else for (const address of addresses) print(address);

  if (truncated) warn('the list is truncated: the host has more addresses than fit a reply');
  const zones = from.flatMap((source) => splitZone(source)[1] ?? []);
  if (new Set(zones).size < zones.length) warn(`more than one host answers for ${name}: ${abridge(from)}`);
  if (addresses.length > 0) return;
  if (refusedBy.length > 0) throw new Failure(Exit.refused, describeRefusal(refusedBy));
  throw from.length > 0
    ? new Failure(Exit.noAnswer, `${name} answered, but has no such address`)
    : noAnswer(name);
}

export function addResolveCommand(program: Command): void {
  const example = 'ssh "$(sudo nodeinfo resolve alpha | head -1)"';
  const command = addCommand(program, 'resolve', "print a name's addresses, with no DNS", example)
    .argument('<name>', 'a host name, with or without its domain')
    .addOption(new Option('-4, --ipv4', 'IPv4 addresses only').conflicts('ipv6'))
    .option('-6, --ipv6', 'IPv6 addresses only');
  addWaitOptions(command).action(run);
}
