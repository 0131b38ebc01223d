import { type Command, Option } from 'commander';
import type { Resolved } from '../../../lib/inventory/resolve.js';
import { resolve } from '../../../lib/runtime/querier/querier.js';
import { abridge } from '../../../lib/text/quote.js';
import { describeRefusal, noAnswer } from './explain.js';
import { type WaitFlags, addCommand, addWaitOptions, waitOptions } from '../options.js';
import { Exit, Failure, print, printJson, warn } from '../output.js';

export interface ResolveFlags extends WaitFlags {
  readonly ipv4?: boolean;
  readonly ipv6?: boolean;
  readonly first?: boolean;
}

export function lookUp(name: string, flags: ResolveFlags): Promise<Resolved> {
  const options = { ...waitOptions(flags), first: flags.first };
  if (flags.ipv4) return resolve(name, { ...options, family: 4 });
  return resolve(name, { ...options, family: flags.ipv6 ? 6 : undefined });
}

/** Warns of what is odd, and fails if there is no address. */
export function reportResolved(
  name: string,
  { addresses, from, refusedBy, truncated, conflict }: Resolved,
): void {
  if (truncated) warn('the list is truncated: the host has more addresses than fit a reply');
  if (conflict) warn(`more than one host answers for ${name}: ${abridge(from)}`);
  if (addresses.length > 0) return;
  if (refusedBy.length > 0) throw new Failure(Exit.refused, describeRefusal(refusedBy));
  throw from.length > 0
    ? new Failure(Exit.noAnswer, `${name} answered, but has no such address`)
    : noAnswer(name);
}

async function run(name: string, flags: ResolveFlags): Promise<void> {
  const resolved = await lookUp(name, flags);
  if (flags.json) printJson(resolved);
  else for (const address of resolved.addresses) print(address);
  reportResolved(name, resolved);
}

/** What resolve and connect have in common. */
export const addResolveOptions = (command: Command): Command =>
  addWaitOptions(command)
    .argument('<name>', 'a host name, with or without its domain')
    .addOption(new Option('-4, --ipv4', 'IPv4 addresses only').conflicts('ipv6'))
    .option('-6, --ipv6', 'IPv6 addresses only')
    .option('--first', 'take the best address of the first host that answers, and wait for no other');

export function addResolveCommand(program: Command): void {
  const summary = "print a host's addresses, without asking DNS";
  addResolveOptions(addCommand(program, 'resolve', summary, 'ping "$(nodeinfo resolve --first nas)"')).action(
    run,
  );
}
