/** Time, in milliseconds. The client is given this, so that a simulation can run it on a clock of its own. */
export interface Timers {
  now(): number;
  /** Returns the function that cancels the timer. */
  after(ms: number, action: () => void): () => void;
}

/** Gives that many octets which nobody on the link can guess. */
export type Random = (length: number) => Uint8Array;
