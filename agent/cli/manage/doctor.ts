import type { Command } from 'commander';
import { requireLinux } from '../../../lib/runtime/platform.js';
import { type ControlFlags, addSocketOption } from '../control-client.js';
import { addCommand } from '../options.js';
import { type Cell, Exit, printJson, printTable } from '../output.js';

const STYLES = { ok: 'green', failed: 'red', skipped: 'yellow' } as const;

async function run(flags: ControlFlags): Promise<void> {
  requireLinux();
  const { examine } = await import('./doctor-checks.js');
  const findings = await examine(flags);
  if (findings.some(({ result }) => result === 'failed')) process.exitCode = Exit.noAnswer;
  if (flags.json) return printJson(findings);
  printTable(
    findings.flatMap(({ check, result, detail, cure }): Cell[][] => [
      [{ text: result, style: STYLES[result] }, check, detail],
      ...(cure?.split('\n') ?? []).map((line, index) => ['', '', `${index === 0 ? 'Cure: ' : '  '}${line}`]),
    ]),
  );
}

export function addDoctorCommand(program: Command): void {
  const summary = 'find out why this host does not answer';
  addSocketOption(addCommand(program, 'doctor', summary, 'sudo nodeinfo doctor')).action(run);
}
