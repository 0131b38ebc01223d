/** nodeinfo connect: a TCP connection by name on standard input and output, for ssh's ProxyCommand. */
import { type Socket, connect } from 'node:net';
import type { Command } from 'commander';
import { codeOf } from '../../../lib/error.js';
import { abridge } from '../../../lib/text/quote.js';
import { wholeNumber } from '../../settings/values.js';
import { addCommand, parsedAs } from '../options.js';
import { Exit, Failure, warn } from '../output.js';
import { type ResolveFlags, addResolveOptions, lookUp, reportResolved } from './resolve.js';

/** RFC 8305, 5: how long an attempt has before the next address is tried beside it. */
const STAGGER_MS = 250;
const CONNECT_MS = 10_000;
const MOST_ADDRESSES = 32;

interface Flags extends ResolveFlags {
  readonly suffix: string;
}

function withoutSuffix(name: string, suffix: string): string {
  const bare = name.replace(/\.$/, '');
  const ending = `.${suffix.replace(/^\.|\.$/g, '')}`.toLowerCase();
  return bare.toLowerCase().endsWith(ending) ? bare.slice(0, -ending.length) : bare;
}

function connectToAny(addresses: readonly string[], port: number): Promise<Socket> {
  const sockets: Socket[] = [];
  const failures: string[] = [];
  let timer: NodeJS.Timeout | undefined;
  return new Promise((resolve, reject) => {
    const tryNext = (): void => {
      clearTimeout(timer);
      const host = addresses[sockets.length];
      if (host === undefined) return;
      const socket = connect({ host, port, allowHalfOpen: true, noDelay: true, timeout: CONNECT_MS });
      const fail = (why: string | undefined): void => {
        socket.destroy();
        failures.push(`${host} (${why})`);
        if (failures.length < addresses.length) tryNext();
        else
          reject(
            new Failure(
              Exit.noAnswer,
              `nothing accepts a connection on port ${port} at ${abridge(failures)}`,
            ),
          );
      };
      socket.on('error', (error) => fail(codeOf(error))).on('timeout', () => fail('timed out'));
      socket.on('connect', () => {
        clearTimeout(timer);
        for (const other of sockets) if (other !== socket) other.destroy();
        resolve(socket.setTimeout(0).removeAllListeners('error'));
      });
      sockets.push(socket);
      timer = setTimeout(tryNext, STAGGER_MS);
    };
    tryNext();
  });
}

async function run(given: string, port: number, flags: Flags): Promise<void> {
  const name = withoutSuffix(given, flags.suffix);
  const resolved = await lookUp(name, flags);
  reportResolved(name, resolved);
  const socket = await connectToAny(resolved.addresses.slice(0, MOST_ADDRESSES), port);
  process.stdin.pipe(socket);
  socket.pipe(process.stdout);
  // Once the far end has closed, more input is of no use, and waiting for it would keep this process alive.
  const finish = (): void => {
    process.stdin.destroy();
    socket.destroy();
  };
  socket.on('end', finish).on('error', (error) => {
    warn(`the connection to ${name} broke (${codeOf(error)})`);
    process.exitCode = Exit.noAnswer;
    finish();
  });
}

export function addConnectCommand(program: Command): void {
  const summary = 'connect standard input and output to a TCP port of a host, by its name';
  const example = "ssh -o ProxyCommand='nodeinfo connect %h %p' nas.link";
  addResolveOptions(addCommand(program, 'connect', summary, example))
    .argument('<port>', 'a TCP port', parsedAs(wholeNumber(65_535, 1)))
    .option('--suffix <domain>', 'drop this ending from the name before asking', 'link')
    .action(run);
}
