/** Lets packets leave in order, no faster than a given rate and no faster than the transport takes them. */
import { Bucket } from '../../base/bucket.js';
import { type Timers, Waits } from '../../base/timers.js';

/** How many packets may have been handed to the transport without having left. */
const WINDOW = 32;
const FULL_PAUSE_MS = 25;
/** Longer than a neighbour stays in a full neighbour table. */
const LONGEST_FULL_MS = 60_000;
/** The kernel says EINVAL when its neighbour table is full, which cannot be our doing before this many packets. */
const FEWEST_TO_FILL = 256;

export class Pacer {
  readonly #timers: Timers;
  readonly #waits: Waits;
  readonly #bucket: Bucket;
  /** A bucket holds one second's worth, so its time runs faster to make it hold only a burst. */
  readonly #speedUp: number;
  #turn: Promise<void> = Promise.resolve();
  #inFlight = 0;
  #onRoom: (() => void) | undefined;
  #sent = 0;
  #fullSince = Infinity;

  constructor(timers: Timers, perSecond: number, burst: number) {
    this.#timers = timers;
    this.#waits = new Waits(timers);
    this.#bucket = new Bucket(burst);
    this.#speedUp = perSecond / burst;
  }

  /** Settles when the packet has left or is no longer wanted, or with the name of the error. A full buffer is waited out. */
  async send(
    transmit: () => Promise<string | undefined>,
    isWanted: () => boolean,
  ): Promise<string | undefined> {
    for (;;) {
      const admitted = this.#turn.then(() => this.#admit(isWanted));
      this.#turn = admitted.then(() => {});
      if (!(await admitted)) return undefined;
      const error = await transmit().finally(() => {
        this.#inFlight--;
        this.#onRoom?.();
      });
      if (!this.#isFull(error)) return error;
    }
  }

  close(): void {
    this.#waits.end();
  }

  #isFull(error: string | undefined): boolean {
    if (error === undefined) {
      this.#sent++;
      this.#fullSince = Infinity;
    }
    if (error !== 'EAGAIN' && error !== 'ENOBUFS' && (error !== 'EINVAL' || this.#sent < FEWEST_TO_FILL))
      return false;
    this.#fullSince = Math.min(this.#fullSince, this.#timers.now());
    return this.#timers.now() < this.#fullSince + LONGEST_FULL_MS;
  }

  async #admit(isWanted: () => boolean): Promise<boolean> {
    if (this.#fullSince < Infinity && isWanted()) await this.#waits.sleep(FULL_PAUSE_MS);
    while (isWanted()) {
      if (this.#inFlight === WINDOW) {
        await new Promise<void>((resolve) => {
          this.#onRoom = resolve;
        });
      } else if (this.#bucket.take(this.#timers.now() * this.#speedUp)) {
        this.#inFlight++;
        return true;
      } else await this.#waits.sleep(Math.ceil(1000 / (this.#bucket.rate * this.#speedUp)));
    }
    return false;
  }
}
