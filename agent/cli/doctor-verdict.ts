import { messageOf } from '../../lib/error.js';
import type { Link } from '../../lib/host/state.js';
import { abridge } from '../../lib/text/quote.js';

export interface Verdict {
  readonly result: 'ok' | 'failed' | 'skipped';
  readonly detail: string;
  readonly cure: string | null;
}

export const ok = (detail: string): Verdict => ({ result: 'ok', detail, cure: null });
export const skipped = (detail: string): Verdict => ({ result: 'skipped', detail, cure: null });
export const failed = (detail: string, cure: string): Verdict => ({ result: 'failed', detail, cure });
export const namesOf = (links: readonly Link[]): string => abridge(links.map(({ name }) => name));

/** Our errors give the cause in their first sentence and the cure in the rest. */
export function failedBy(error: unknown): Verdict {
  const [, cause, cure] = /^(.*?)[.;] (.*)$/s.exec(messageOf(error)) ?? [];
  return failed(cause ?? messageOf(error), cure ?? 'see the log: journalctl -u nodeinfod');
}
