import { OnLinkRoutes } from '../../host/on-link-routes.js';
import { Refresher } from '../../host/refresher.js';
import { watchOnLinkRoutes } from '../../linux/netlink-events.js';
import { visitOnLinkRoutes } from '../../linux/netlink.js';
import { timers } from '../surroundings.js';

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
  readonly #refresher = new Refresher(timers);
  readonly #events = watchOnLinkRoutes(() => this.#refresher.noteChange());
  #isClosed = false;

  constructor(listener: RouteListener) {
    this.ready = this.#refresher.startWithReading({
      read: async () => {
        const routes = new OnLinkRoutes();
        await visitOnLinkRoutes((route) => routes.add(route));
        if (this.#isClosed) return;
        this.#events.know(routes.all);
        listener.changed(routes);
      },
      failed: (error) => listener.failed(error),
      restAfter: (tookMs) => REST_FACTOR * tookMs,
    });
  }

  close(): void {
    this.#isClosed = true;
    this.#refresher.close();
    this.#events.close();
  }
}
