import { parseArgs } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { requireLinux } from '../../lib/runtime/platform.js';
import { messageOf } from '../../lib/error.js';
import { printable } from '../../lib/text/quote.js';
import { type Configuration, loadConfiguration } from '../settings/configuration.js';
import { VERSION } from '../version.js';
import { Exit, StartError, exitStatusOf } from './exit.js';
import { isJournal } from './log-sink.js';

const HELP = `Usage: nodeinfod [--config FILE] [--check]

Answers IPv6 Node Information queries (ICMPv6 139), in the foreground. Needs CAP_NET_RAW.

  -c, --config FILE  read NODEINFO_* settings from FILE; the environment wins over it
      --check        print the settings in force and where each came from, and end
  -h, --help         print this
  -V, --version      print the version

SIGHUP reads the settings again. SIGTERM and SIGINT end it. Every setting is listed
by --check and explained in nodeinfod(8).

Example:
  sudo NODEINFO_NAMES=alpha nodeinfod     then, on a neighbour:  ping -6 -N name ff02::1%eth0
`;

const OPTIONS = {
  config: { type: 'string', short: 'c' },
  check: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'V' },
} as const;

function readOptions(args: string[]): {
  config?: string;
  check?: boolean;
  help?: boolean;
  version?: boolean;
} {
  try {
    return parseArgs({ args, options: OPTIONS }).values;
  } catch (error) {
    throw new StartError(Exit.usage, `${printable(messageOf(error))}. See nodeinfod --help`);
  }
}

async function run(args: string[]): Promise<void> {
  const options = readOptions(args);
  const load = (): Configuration => loadConfiguration(process.env, options.config);
  if (options.help || options.version) {
    process.stdout.write(options.help ? HELP : `${VERSION}\n`);
    return;
  }
  if (options.check) {
    const { check } = await import('./check.js');
    return check(load());
  }
  requireLinux();
  // V8 would answer the start, or a long flood, by growing its young generation by tens of MiB.
  setFlagsFromString('--semi-space-growth-factor=1');
  const { runDaemon } = await import('./lifecycle.js');
  await runDaemon(load);
}

export async function main(args: string[]): Promise<void> {
  // A reader that has gone away is no reason to stop.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  try {
    await run(args);
  } catch (error) {
    const prefix = `${isJournal(process.stderr.fd) ? '<3>' : ''}nodeinfod: `;
    const status = exitStatusOf(error);
    process.stderr.write(`${messageOf(error).replace(/^/gm, prefix)}\n`, () => process.exit(status));
  }
}
