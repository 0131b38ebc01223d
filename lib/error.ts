export type ErrorCode =
  /** Text or an option that the caller gave cannot be used. */
  | 'BAD_INPUT'
  /** Bytes from the network or the kernel break their format. */
  | 'MALFORMED'
  | 'NO_PERMISSION'
  /** This is not Linux, or IPv6 is switched off. */
  | 'UNSUPPORTED'
  /** No link leads to the target, or several do. */
  | 'NO_ROUTE'
  | 'SYSTEM';

/** A failure that is expected to happen. Its message names the cause and the cure. */
export class NodeinfoError extends Error {
  override readonly name: string = 'NodeinfoError';

  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message);
  }
}

export const badInput = (message: string): NodeinfoError => new NodeinfoError('BAD_INPUT', message);
export const malformed = (message: string): NodeinfoError => new NodeinfoError('MALFORMED', message);
export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
export const codeOf = (error: unknown): string | undefined =>
  (error as NodeJS.ErrnoException | undefined)?.code;
