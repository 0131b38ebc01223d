export interface Clock {
  /** Seconds since the host booted, which no change of the wall clock moves. */
  now(): number;
  /** The wall clock, for the status. */
  date(): Date;
  /** Returns the function that cancels the timer. */
  after(seconds: number, action: () => void): () => void;
}
