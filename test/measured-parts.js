// Which source files the coverage and the mutation score are measured on. Both count the unit tests alone.
import { readFileSync, readdirSync } from 'node:fs';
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
  'lib/registration/io/dhcp-probe',
  'lib/registration/io/dns-client',
  ...[
    'arp',
    'arrivals',
    'capabilities',
    'constants',
    'exit',
    'koffi',
    'libc',
    'message-batch',
    'netlink',
    'netlink-events',
    'packet-socket',
    'raw-ipv6-socket',
    'raw-socket-transport',
    'socket',
    'socket-filter',
    'tcp',
    'udp',
    'unix',
    'watch',
    'worker-safety',
  ].map((name) => `lib/linux/${name}`),
];

/** These take seconds, and much longer when they are measured. Leaving a test out can only lower a figure. */
export const SLOW_TESTS = [
  'client/simulation',
  'registration/simulation',
  'responder/long-flood',
  'responder/shedding/floods',
].map((name) => `test/unit/lib/${name}.test.js`);

const ROOT = fileURLToPath(new URL('..', import.meta.url));
/** Of a file of types, the compiler leaves only comments and an empty export. */
const hasCode = (path) =>
  readFileSync(`${ROOT}dist/${path}.js`, 'utf8')
    .replace(/\/\*[^]*?\*\/|\/\/.*|export \{\};/g, '')
    .trim() !== '';

/** Every source file that holds more than types, without its ending. */
export const SOURCES = ['agent', 'lib']
  .flatMap((top) => readdirSync(ROOT + top, { recursive: true }).map((name) => `${top}/${name}`))
  .filter((path) => path.endsWith('.ts'))
  .map((path) => path.slice(0, -'.ts'.length))
  .filter(hasCode)
  .sort();

/** A part is a folder of agent or lib, with all that lies below it. The files that lie in neither make one more. */
const partOf = (path) => /^\w+\/[\w-]+(?=\/)/.exec(path)?.[0] ?? 'top';

/** The measured files of each part. */
export const PARTS = new Map();
for (const path of SOURCES.filter((one) => !SYSTEM_CALLS.includes(one)))
  PARTS.set(partOf(path), [...(PARTS.get(partOf(path)) ?? []), path]);
