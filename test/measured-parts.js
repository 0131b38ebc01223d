// Which source files the coverage and the mutation score are measured on. Both count the unit tests alone.
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** These files only make system calls, so the link tests run them, on the real kernel. Every other file is measured. */
export const SYSTEM_CALLS = [
  'agent/nodeinfo',
  'agent/nodeinfod',
  'agent/cli/stdio',
  'agent/cli/ask/query-service',
  'agent/cli/ask/relay',
  'agent/daemon/lifecycle',
  'agent/daemon/main',
  'agent/daemon/user',
  'lib/runtime/registration/dns-client',
  ...[
    'capabilities',
    'constants',
    'dhcp-probe',
    'exit',
    'libc',
    'message-batch',
    'netlink',
    'netlink-events',
    'raw-ipv6-socket',
    'raw-socket-transport',
    'socket',
    'socket-filter',
    'tcp',
    'unix',
    'watch',
    'worker-safety',
  ].map((name) => `lib/linux/${name}`),
];

/** Every source file, without its ending. */
export const SOURCES = ['agent', 'lib']
  .flatMap((top) =>
    readdirSync(fileURLToPath(new URL(`../${top}`, import.meta.url)), { recursive: true }).map(
      (name) => `${top}/${name}`,
    ),
  )
  .filter((path) => path.endsWith('.ts'))
  .map((path) => path.slice(0, -'.ts'.length))
  .sort();

/** A part is a folder of agent or lib, with all that lies below it. The files that lie in neither make one more. */
const partOf = (path) => /^\w+\/[\w-]+(?=\/)/.exec(path)?.[0] ?? 'top';

/** The measured files of each part. */
export const PARTS = new Map();
for (const path of SOURCES.filter((one) => !SYSTEM_CALLS.includes(one)))
  PARTS.set(partOf(path), [...(PARTS.get(partOf(path)) ?? []), path]);
