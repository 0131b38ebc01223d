import { OnLinkRoutes } from '../../host/on-link-routes.js';
import { type RouteEvents, watchOnLinkRoutes } from '../../linux/netlink-events.js';
import { visitOnLinkRoutes } from '../../linux/netlink.js';

const DEBOUNCE_MS = 20;
const RETRY_MS = 1000;
/** The kernel lists all its routes or none. After a reading, this many times its duration passes before the next. */
const REST_FACTOR = 20;

export interface RouteListener {
  changed(routes: OnLinkRoutes): void;
  failed(error: unknown): void;
}

/** Follows the on-link routes. It exists only while the policy has the word `on-link`. */
export class RouteWatch {
  /** Settles after the first reading. */
  readonly ready: Promise<void>;
  readonly #events: RouteEvents;
  #listener: RouteListener | undefined;
  #timer: NodeJS.Timeout | undefined;
  #busy = true;
  #stale = false;
  #restUntil = 0;

  constructor(listener: RouteListener) {
    this.#listener = listener;
    this.#events = watchOnLinkRoutes(() => {
      this.#stale = true;
      if (!this.#busy) this.#schedule();
    });
    this.ready = this.#read();
  }

  close(): void {
    this.#listener = undefined;
    clearTimeout(this.#timer);
    this.#events.close();
  }

  #schedule(): void {
    this.#busy = this.#stale && this.#listener !== undefined;
    const waitMs = Math.max(DEBOUNCE_MS, this.#restUntil - performance.now());
    if (this.#busy) this.#timer = setTimeout(() => void this.#read(), waitMs);
  }

  async #read(): Promise<void> {
    this.#stale = false;
    const began = performance.now();
    try {
      const routes = new OnLinkRoutes();
      await visitOnLinkRoutes((route) => routes.add(route));
      if (this.#listener) this.#events.know(routes.all);
      this.#restUntil = performance.now() + REST_FACTOR * (performance.now() - began);
      this.#listener?.changed(routes);
    } catch (error) {
      this.#stale = true;
      this.#restUntil = performance.now() + RETRY_MS;
      this.#listener?.failed(error);
    }
    this.#schedule();
  }
}
