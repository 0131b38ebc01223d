import { type Command, Option } from 'commander';
import { computeDhcid, computeLegacyDhcid, formatDhcid } from '../../../lib/registration/dhcp/dhcid.js';
import { parseName } from '../../../lib/wire/name.js';
import { type ClientFlags, addClientOptions, clientOf } from './client-options.js';
import { type JsonFlag, addCommand } from '../options.js';
import { print, printJson } from '../output.js';

interface Flags extends ClientFlags, JsonFlag {
  readonly format: keyof ReturnType<typeof formatDhcid>;
  readonly md5?: boolean;
}

export function addCommands(program: Command): void {
  const example = 'nodeinfo dhcid client.example.com --mac 01:02:03:04:05:06';
  addClientOptions(addCommand(program, 'dhcid', "compute a DHCP client's DHCID record", example))
    .argument('<name>', 'the qualified name')
    .addOption(
      new Option('--format <form>', 'how to print it')
        .choices(['base64', 'hex', 'generic'])
        .default('base64'),
    )
    .option('--md5', 'the obsolete form of draft 03')
    .action((name: string, flags: Flags) => {
      const forms = formatDhcid(
        (flags.md5 ? computeLegacyDhcid : computeDhcid)(clientOf(flags), parseName(name)),
      );
      if (flags.json) printJson(forms);
      else print(forms[flags.format]);
    });
}
