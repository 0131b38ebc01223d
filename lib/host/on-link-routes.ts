import type { OnLinkRoute } from './state.js';

/** Each query from a global source may be compared with all those of its link. */
export const MOST_ON_LINK_ROUTES = 256;

/** The routes that say which prefixes are on a link, up to a fixed number. */
export class OnLinkRoutes {
  readonly all: OnLinkRoute[] = [];
  /** There were more than are kept. */
  incomplete = false;

  /** Past the limit, a prefix that a router has advertised takes the place of one that it has not. */
  add(route: OnLinkRoute): void {
    if (this.all.length < MOST_ON_LINK_ROUTES) {
      this.all.push(route);
      return;
    }
    this.incomplete = true;
    const lesser = route.advertised ? this.all.findIndex(({ advertised }) => !advertised) : -1;
    if (lesser >= 0) this.all[lesser] = route;
  }
}
