/** `nodeinfod`: the codec, the querier and the responder. Native code is loaded by the first call that needs it. */
export * from './codec.js';
export type { Answer, QueryOptions, WaitOptions } from './querier/options.js';
export type { ResolveOptions, Resolved } from './inventory/resolve.js';
export type { ScannedHost } from './inventory/hosts.js';
export type { ScanOptions } from './inventory/scan.js';
export {
  type EmbeddedResponder,
  type ResponderOptions,
  startResponder,
} from './runtime/responder/embedded.js';
export { query, queryAll, resolve, scan } from './runtime/querier/querier.js';
