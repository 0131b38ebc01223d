import type { Command } from 'commander';
import { groupAddresses } from '../../../lib/wire/ni/groups.js';
import { type JsonFlag, addCommand } from '../options.js';
import { printJson } from '../output.js';
import { printTable } from '../table.js';

export function addCommands(program: Command): void {
  addCommand(program, 'group', "print a name's two multicast groups", 'nodeinfo group alpha')
    .argument('<name>', 'a host name')
    .action((name: string, { json }: JsonFlag) => {
      const groups = groupAddresses(name);
      if (json) return printJson(groups);
      printTable([
        [groups.draft, 'draft 11'],
        [groups.rfc4620, 'RFC 4620'],
      ]);
    });
}
