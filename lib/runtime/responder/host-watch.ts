import type { HostState } from '../../host/state.js';
import type { Watch } from '../../linux/watch.js';
import { watchNetlink } from '../../linux/netlink-events.js';
import { readHostState } from '../../linux/netlink.js';

/** Lets a burst of events end before the reading. */
const DEBOUNCE_MS = 20;
/** The pause between readings while events keep coming. */
const PAUSE_MS = 100;
const RETRY_MS = 1000;

export interface HostListener {
  changed(state: HostState, linksChanged: boolean): Promise<void>;
  failed(error: unknown): void;
}

/** Reads the host's state again after each change, one reading at a time. */
export class HostWatch {
  readonly #events: Watch;
  #listener: HostListener | undefined;
  #timer: NodeJS.Timeout | undefined;
  #busy = true;
  #stale = false;
  #linksChanged = false;

  /** Events are noted from now on, so none is lost between a first reading and `start`. */
  constructor() {
    this.#events = watchNetlink((linksChanged) => {
      this.#stale = true;
      this.#linksChanged ||= linksChanged;
      if (!this.#busy) this.#schedule(DEBOUNCE_MS);
    });
  }

  start(listener: HostListener): void {
    this.#listener = listener;
    this.#schedule(DEBOUNCE_MS);
  }

  close(): void {
    this.#listener = undefined;
    clearTimeout(this.#timer);
    this.#events.close();
  }

  #schedule(delayMs: number): void {
    this.#busy = this.#stale && this.#listener !== undefined;
    if (this.#busy) this.#timer = setTimeout(() => void this.#read(), delayMs);
  }

  async #read(): Promise<void> {
    const linksChanged = this.#linksChanged;
    this.#stale = false;
    this.#linksChanged = false;
    try {
      const state = await readHostState();
      await this.#listener?.changed(state, linksChanged);
      this.#schedule(PAUSE_MS);
    } catch (error) {
      this.#stale = true;
      this.#linksChanged = true;
      this.#listener?.failed(error);
      this.#schedule(RETRY_MS);
    }
  }
}
