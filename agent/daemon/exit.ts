import { type ErrorCode, NodeinfoError } from '../../lib/base/error.js';

/** From sysexits.h. */
export const DaemonExit = {
  usage: 64,
  unavailable: 69,
  software: 70,
  osError: 71,
  inUse: 75,
  noPermission: 77,
  config: 78,
} as const;

/** A start that cannot work, with an exit status of its own. */
export class StartError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const STATUS: Partial<Record<ErrorCode, number>> = {
  BAD_INPUT: DaemonExit.config,
  NO_PERMISSION: DaemonExit.noPermission,
  UNSUPPORTED: DaemonExit.unavailable,
};

export function exitStatusOf(error: unknown): number {
  if (error instanceof StartError) return error.status;
  return error instanceof NodeinfoError ? (STATUS[error.code] ?? DaemonExit.osError) : DaemonExit.software;
}
