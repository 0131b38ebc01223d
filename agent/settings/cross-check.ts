import { messageOf } from '../../lib/wire/error.js';
import { qualify } from '../../lib/wire/name.js';
import type { Settings } from './schema.js';

/** Faults that no single setting shows. A setting that is itself bad is missing here. */
export function crossCheck({ names = [], domain }: Partial<Settings>): string[] {
  const problems: string[] = [];
  try {
    for (const name of names) qualify(name, domain);
  } catch (error) {
    problems.push(`NODEINFO_NAMES with NODEINFO_DOMAIN: ${messageOf(error)}.`);
  }
  return problems;
}
