import { explanationOf } from '../../../../lib/base/error.js';

/** What a firewall may have to let through. */
export type Role = 'answering' | 'asking';

export interface Diagnosis {
  /** `ok` is said only of what has been seen. A check that could not look is `skipped`. */
  readonly result: 'ok' | 'failed' | 'skipped';
  readonly detail: string;
  /** A sentence, and then a line for each command. */
  readonly cure: string | null;
  /** Packets of these roles were lost on this host. One cure is then made for all the checks that say so. */
  readonly blocked?: readonly Role[];
}

export const cureOf = (sentence: string, ...commands: readonly string[]): string =>
  commands.length === 0 ? sentence : [`${sentence}. Run this as root:`, ...commands].join('\n');

export const ok = (detail: string): Diagnosis => ({ result: 'ok', detail, cure: null });
export const skipped = (detail: string, cure: string | null = null): Diagnosis => ({
  result: 'skipped',
  detail,
  cure,
});
export const failed = (detail: string, cure: string): Diagnosis => ({ result: 'failed', detail, cure });
export const lost = (detail: string, ...blocked: Role[]): Diagnosis => ({
  result: 'failed',
  detail,
  cure: null,
  blocked,
});

export const SEE_THE_LOG = 'see the log: journalctl -u nodeinfod';

export function failedBy(error: unknown): Diagnosis {
  const { problem, cure } = explanationOf(error);
  return failed(problem, cure ?? SEE_THE_LOG);
}

/** For a name that goes into a command which the operator will paste. */
export const shellWord = (text: string): string =>
  /^[\w./=-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
