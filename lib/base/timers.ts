/** Time, in milliseconds. The client is given this, so that a simulation can run it on a clock of its own. */
export interface Timers {
  now(): number;
  /** Returns the function that cancels the timer. */
  after(ms: number, action: () => void): () => void;
}

/** Gives that many octets which nobody on the link can guess. */
export type Random = (length: number) => Uint8Array;

/** Something that happens once, and can be waited for. */
export class Latch {
  isOpen = false;
  readonly opened: Promise<void>;
  #resolve!: () => void;

  constructor() {
    this.opened = new Promise((resolve) => {
      this.#resolve = resolve;
    });
  }

  readonly open = (): void => {
    this.isOpen = true;
    this.#resolve();
  };
}

/** Waits that can all be ended at once, so that no timer outlives their owner. */
export class Waits {
  readonly #timers: Timers;
  readonly #pending = new Set<() => void>();
  #ended = false;

  constructor(timers: Timers) {
    this.#timers = timers;
  }

  /** Ends early if `until` settles first. */
  sleep(ms: number, until?: Promise<unknown>): Promise<void> {
    if (this.#ended) return Promise.resolve();
    return new Promise((resolve) => {
      const end = (): void => {
        cancel();
        this.#pending.delete(end);
        resolve();
      };
      const cancel = this.#timers.after(ms, end);
      this.#pending.add(end);
      until?.then(end, end);
    });
  }

  end(): void {
    this.#ended = true;
    for (const end of this.#pending) end();
  }
}
