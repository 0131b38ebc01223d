/** `nodeinfod/codec`: messages and group addresses. Pure JavaScript, on any platform. */
export { type GroupAddresses, groupAddresses } from './wire/ni/groups.js';
export type { Query, Reply, Scope } from './wire/ni/message.js';
export { decodeQuery, decodeReply, encodeQuery, encodeReply } from './wire/ni/message.js';
export { NodeinfoError } from './base/error.js';
