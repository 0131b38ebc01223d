// Messages written out by hand from the specification. Nothing here uses the project's encoders.
import ipaddr from 'ipaddr.js';

export const [NOOP, NAME, ADDRESSES, IPV4] = [0, 2, 3, 4];
export const [T, A, C, L, S, G] = [1, 2, 4, 8, 16, 32];

export const hex = (text) => Buffer.from(text.replace(/\s/g, ''), 'hex');
export const ip = (text) => Uint8Array.from(ipaddr.parse(text).toByteArray());
export const ipText = (bytes) => ipaddr.fromByteArray([...bytes]).toString();

export function wireName(name) {
  const labels = name.split('.').map((label) => String.fromCharCode(label.length) + label);
  return Buffer.from(labels.join('') + (name.includes('.') ? '\0' : '\0\0'), 'latin1');
}

/** A Node Name reply's Data, uncompressed. */
export const nameData = (...names) => Buffer.concat([Buffer.alloc(4), ...names.map(wireName)]);

/** A subject is an address, a name, raw bytes or nothing. */
export function queryBytes(qtype, subject, { flags = 0, code, nonce = Buffer.alloc(8, 7) } = {}) {
  const isAddress = typeof subject === 'string' && (subject.includes(':') || /^[\d.]+$/.test(subject));
  const data = isAddress
    ? ip(subject)
    : typeof subject === 'string'
      ? wireName(subject)
      : (subject ?? Buffer.alloc(0));
  const natural = isAddress ? (data.length === 16 ? 0 : 2) : 1;
  const header = Buffer.from([139, code ?? natural, 0, 0, qtype >> 8, qtype, flags >> 8, flags]);
  return Buffer.concat([header, nonce, data]);
}

export function addressesIn(data, width = 16) {
  const listed = [];
  for (let at = 0; at < data.length; at += 4 + width) {
    if (data.subarray(at, at + 4).some(Boolean)) throw new Error('a TTL is not zero');
    listed.push(ipText(data.subarray(at + 4, at + 4 + width)));
  }
  return listed;
}
