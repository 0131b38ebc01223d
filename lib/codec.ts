/** `nodeinfod/codec`: messages and group addresses. Pure JavaScript, on any platform. */
export { type GroupAddresses, groupAddresses } from './ni/groups.js';
export type { Query, Reply, Scope } from './ni/message.js';
export { decodeQuery, decodeReply, encodeQuery, encodeReply } from './ni/message.js';
export { NodeinfoError } from './error.js';
