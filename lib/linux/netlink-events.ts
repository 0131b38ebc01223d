import type { OnLinkRoute } from '../host/state.js';
import { AF_NETLINK } from './constants.js';
import { errnoName, libc } from './libc.js';
import { HOST_EVENTS, onLinkRouteEvents } from './netlink-filters.js';
import { Nlmsghdr, Rtm } from './netlink-messages.js';
import { openNetlink } from './netlink.js';
import { attachFilter, detachFilter } from './socket-filter.js';
import { closeSocket, systemError } from './socket.js';
import { type Watch, watchReadable } from './watch.js';

const Rtmgrp = {
  link: 0x1,
  ipv4Address: 0x10,
  ipv6Address: 0x100,
  ipv6Route: 0x400,
  ipv6Link: 0x800,
} as const;
const HOST_GROUPS =
  Rtmgrp.link | Rtmgrp.ipv4Address | Rtmgrp.ipv6Address | Rtmgrp.ipv6Route | Rtmgrp.ipv6Link;
const SockaddrNl = { family: 0, groups: 8, size: 12 } as const;
const EVENTS_PER_TURN = 256;

/** An event is only a cue to read the state again: nothing but its type is looked at. */
function subscribe(
  groups: number,
  filter: Buffer,
  cue: (linksChanged: boolean) => void,
): Watch & { fd: number } {
  const fd = openNetlink();
  // Without the filter the daemon merely wakes more often, so a lack of option memory is no failure.
  attachFilter(fd, filter);
  const address = Buffer.alloc(SockaddrNl.size);
  address.writeUInt16LE(AF_NETLINK, SockaddrNl.family);
  address.writeUInt32LE(groups, SockaddrNl.groups);
  if (libc.bind(fd, address, address.length) < 0) throw systemError('subscribe to netlink events');

  const header = Buffer.alloc(Nlmsghdr.size);
  const watch = watchReadable(fd, () => {
    let linksChanged = false;
    for (let i = 0; i < EVENTS_PER_TURN; i++) {
      if (libc.recv(fd, header, header.length, 0) >= 0) {
        const type = header.readUInt16LE(Nlmsghdr.type);
        linksChanged ||= type === Rtm.newLink || type === Rtm.delLink;
      } else if (errnoName() === 'ENOBUFS') {
        linksChanged = true; // Events were lost, and could have been of any kind.
      } else break;
    }
    cue(linksChanged);
  });
  const close = (): void => {
    watch.close();
    closeSocket(fd);
  };
  return { fd, close };
}

/** Calls `cue` when links or addresses have changed. */
export const watchNetlink = (cue: (linksChanged: boolean) => void): Watch =>
  subscribe(HOST_GROUPS, HOST_EVENTS, cue);

export interface RouteEvents extends Watch {
  /** A route that replaces one of these is announced too, whatever its kind. */
  know(routes: readonly OnLinkRoute[]): void;
}

/** Calls `cue` when the on-link routes may have changed. */
export function watchOnLinkRoutes(cue: () => void): RouteEvents {
  const events = subscribe(Rtmgrp.ipv6Route, onLinkRouteEvents([]), cue);
  return {
    close: () => events.close(),
    know(routes) {
      if (!attachFilter(events.fd, onLinkRouteEvents(routes))) detachFilter(events.fd);
    },
  };
}
