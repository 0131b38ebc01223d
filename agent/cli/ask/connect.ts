/** nodeinfo connect: a TCP connection by name on standard input and output, for ssh's ProxyCommand. */
import type { Command } from 'commander';
import { codeOf } from '../../../lib/base/error.js';
import { abridge } from '../../../lib/base/text/quote.js';
import { wholeNumber } from '../../settings/values.js';
import { addCommand, parsedAs } from '../options.js';
import { Exit, Failure, warn } from '../output.js';
import { Latch } from '../../../lib/base/timers.js';
import { requireLinux } from '../../../lib/base/io/platform.js';
import { lookUp } from '../../../lib/client/io/client.js';
import { Dialler } from '../../../lib/client/search/dialler.js';
import { timers } from '../../../lib/base/io/surroundings.js';
import { relay } from './relay.js';
import {
  type ResolveFlags,
  addResolveOptions,
  describeConflict,
  lookUpOptions,
  reportResolved,
} from './resolve.js';

/** After a very short connection, a second host has this long to answer, and the look-up this long to end. */
const Grace = { listenMs: 30, endMs: 500 } as const;

interface Flags extends ResolveFlags {
  readonly suffix: string;
}

function withoutSuffix(name: string, suffix: string): string {
  const bare = name.replace(/\.$/, '');
  const ending = `.${suffix.replace(/^\.|\.$/g, '')}`.toLowerCase();
  return bare.toLowerCase().endsWith(ending) ? bare.slice(0, -ending.length) : bare;
}

const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** Connects to the first address that comes, and goes on listening for other hosts meanwhile. */
async function run(given: string, port: number, flags: Flags): Promise<void> {
  requireLinux();
  const [{ connectTcp }, { exitAtOnce }] = await Promise.all([
    import('../../../lib/linux/tcp.js'),
    import('../../../lib/linux/exit.js'),
  ]);
  const name = withoutSuffix(given, flags.suffix);
  const dialler = new Dialler((address, zone, done) => connectTcp(address, zone, port, done), timers);
  const [over, warned] = [new Latch(), new Latch()];
  const lookingUp = lookUp(name, {
    ...lookUpOptions(flags),
    until: over.opened,
    onAddresses: (addresses) => dialler.add(addresses),
    onConflict: (from) => {
      if (!warned.isOpen) warn(describeConflict(name, from));
      warned.open();
    },
  })
    .then((resolved) =>
      reportResolved(name, { ...resolved, conflict: resolved.conflict && !warned.isOpen }, flags),
    )
    .finally(() => dialler.finish());
  // Its failure matters only if no connection comes about.
  const ended = lookingUp.catch(() => {});

  const fd = await dialler.connected;
  if (fd === undefined) {
    await lookingUp;
    throw new Failure(
      Exit.noAnswer,
      `nothing accepts a connection on port ${port} at ${abridge(dialler.failures)}`,
    );
  }
  const status = await relay(fd).then(
    () => Exit.ok,
    (error: NodeJS.ErrnoException) => {
      // A reader that has had enough is no failure.
      if (error.syscall === 'write' && codeOf(error) === 'EPIPE') return Exit.ok;
      warn(`the connection to ${name} broke (${codeOf(error)})`);
      return Exit.noAnswer;
    },
  );
  await Promise.race([
    ended,
    sleep(Grace.listenMs)
      .then(over.open)
      .then(() => sleep(Grace.endMs)),
  ]);
  exitAtOnce(status);
}

export function addCommands(program: Command): void {
  const summary = 'connect standard input and output to a TCP port of a host, by its name';
  const example = "ssh -o ProxyCommand='nodeinfo connect %h %p' nas.link";
  addResolveOptions(addCommand(program, 'connect', summary, example))
    .argument('<port>', 'a TCP port', parsedAs(wholeNumber(65_535, 1)))
    .option('--suffix <domain>', 'drop this ending from the name before asking', 'link')
    .action(run);
}
