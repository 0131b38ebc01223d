import type { Command } from 'commander';
import { type ControlFlags, addSocketOption, callDaemon } from './control-client.js';
import { addCommand } from './options.js';
import { printJson } from './output.js';

export function addReloadCommand(program: Command): void {
  const summary = 'have the local daemon read its settings again; fails if they are bad';
  addSocketOption(addCommand(program, 'reload', summary, 'sudo nodeinfo reload')).action(
    async (flags: ControlFlags) => {
      const answer = await callDaemon(flags, { command: 'reload' });
      if (flags.json) printJson(answer);
    },
  );
}
