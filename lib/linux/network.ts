import { isMainThread } from 'node:worker_threads';
import type { WaitOptions } from '../querier/options.js';
import type { Network } from '../querier/transport.js';
import { NodeinfoError, badInput } from '../error.js';
import { IPV6_OFF, isIpv6Off } from './ipv6-switch.js';
import { openKoffiTransport } from './koffi-transport.js';
import { readHostState } from './netlink.js';
import { loadRawSocketTransport } from './raw-socket-transport.js';

/** This host's links, and the way to open sockets on them. */
export async function openNetwork(transport: WaitOptions['transport'] = 'auto'): Promise<Network> {
  // raw-socket uses the main thread's event loop, whichever thread loads it.
  if (transport === 'raw-socket' && !isMainThread)
    throw badInput('raw-socket does not work in a worker thread. Use the transport koffi, or auto');
  const raw = transport === 'koffi' || !isMainThread ? undefined : loadRawSocketTransport();
  if (!raw && transport === 'raw-socket') {
    throw badInput('raw-socket has not been built for this Node. Run npm rebuild raw-socket, or use koffi');
  }
  const state = await readHostState();
  if (isIpv6Off(state)) throw new NodeinfoError('UNSUPPORTED', IPV6_OFF);
  return { state, open: raw ?? openKoffiTransport };
}
