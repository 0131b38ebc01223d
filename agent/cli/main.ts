import { Command, CommanderError } from 'commander';
import { messageOf } from '../../lib/error.js';
import { VERSION } from '../version.js';
import { addAskCommands } from './ask/ask.js';
import { addConnectCommand } from './ask/connect.js';
import { addDdnsCommands } from './dns/ddns.js';
import { addDhcidCommand } from './dns/dhcid.js';
import { addDhcpHookCommand } from './dns/dhcp-hook.js';
import { addDoctorCommand } from './manage/doctor.js';
import { addGroupCommand } from './ask/group.js';
import { Exit, Failure, warn } from './output.js';
import { addQueryServiceCommand } from './ask/query-service.js';
import { addReloadCommand } from './manage/reload.js';
import { addResolveCommand } from './ask/resolve.js';
import { addScanCommand } from './ask/scan.js';
import { addServiceCommands } from './manage/service.js';
import { addStatusCommand } from './manage/status.js';
import { addWatchCommand } from './ask/watch.js';

const COMMANDS = [
  addScanCommand,
  addResolveCommand,
  addConnectCommand,
  addWatchCommand,
  addAskCommands,
  addGroupCommand,
  addStatusCommand,
  addReloadCommand,
  addDoctorCommand,
  addServiceCommands,
  addDhcidCommand,
  addDdnsCommands,
  addDhcpHookCommand,
  addQueryServiceCommand,
];

const EPILOGUE = `
Every command takes --help. Asking other hosts needs no sudo where the package
or the service is installed.

Exit status: 0 if answered, 1 if nobody answered, 2 if the command is wrong or
cannot ask, 3 if the host refused or does not know the question.

Example:
  nodeinfo scan --all`;

export function buildProgram(): Command {
  const program = new Command('nodeinfo')
    .description('Asks the hosts on a link for their names and addresses (IPv6 Node Information).')
    .version(VERSION)
    .exitOverride()
    .configureOutput({ outputError: (text) => warn(text.replace(/^error: /, '').trimEnd()) })
    .showHelpAfterError('Add --help to see the usage.')
    .addHelpText('after', EPILOGUE);
  for (const add of COMMANDS) add(program);
  return program;
}

/** The usual spelling is `nodeinfo scan --json`, but `nodeinfo --json scan` means the same. */
const withJsonLast = (args: string[]): string[] =>
  args[0] === '--json' && args.length > 1 ? [...args.slice(1), '--json'] : args;

export async function main(args: string[]): Promise<void> {
  // A reader that has had enough, such as head, is no failure. A full disk is.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') warn(`cannot write the output: ${error.message}`);
    process.exit(error.code === 'EPIPE' ? process.exitCode : Exit.cannotAsk);
  });
  process.stderr.on('error', () => {});
  try {
    await buildProgram().parseAsync(withJsonLast(args), { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? Exit.ok : Exit.cannotAsk;
    } else {
      warn(messageOf(error));
      process.exitCode = error instanceof Failure ? error.status : Exit.cannotAsk;
    }
  }
}
