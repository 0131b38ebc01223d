import { explanationOf } from '../../../lib/base/error.js';
import type { Link } from '../../../lib/host/state.js';
import { abridge } from '../../../lib/base/text/quote.js';

export interface Diagnosis {
  readonly result: 'ok' | 'failed' | 'skipped';
  readonly detail: string;
  readonly cure: string | null;
}

export const ok = (detail: string): Diagnosis => ({ result: 'ok', detail, cure: null });
export const skipped = (detail: string): Diagnosis => ({ result: 'skipped', detail, cure: null });
export const failed = (detail: string, cure: string): Diagnosis => ({ result: 'failed', detail, cure });
export const namesOf = (links: readonly Link[]): string => abridge(links.map(({ name }) => name));

export const SEE_THE_LOG = 'see the log: journalctl -u nodeinfod';

export function failedBy(error: unknown): Diagnosis {
  const { problem, cure } = explanationOf(error);
  return failed(problem, cure ?? SEE_THE_LOG);
}
