import { NodeinfoError } from '../base/error.js';

/** Explains why a raw IPv6 socket could not be opened. */
export function rawSocketError(errnoName: string): NodeinfoError {
  if (errnoName === 'EPERM' || errnoName === 'EACCES') {
    return new NodeinfoError(
      'NO_PERMISSION',
      'a raw socket needs the capability CAP_NET_RAW, which this process lacks',
      'Run it as root (sudo); in a container add --cap-add=NET_RAW; under systemd set AmbientCapabilities=CAP_NET_RAW',
    );
  }
  if (errnoName === 'EAFNOSUPPORT') {
    return new NodeinfoError(
      'UNSUPPORTED',
      'IPv6 is switched off in this kernel',
      'Remove ipv6.disable=1 from the kernel command line, and reboot',
    );
  }
  return new NodeinfoError('SYSTEM', `cannot open a raw IPv6 socket (${errnoName})`);
}
