// A host on paper, for the tests of the pure core.
import { parseHostsFile } from '../../dist/lib/host/hosts-file.js';
import { ProxyTable } from '../../dist/lib/host/proxy-table.js';
import { Snapshot } from '../../dist/lib/host/snapshot.js';
import { decide } from '../../dist/lib/responder/decide.js';
import { compilePolicy } from '../../dist/lib/responder/policy.js';
import { ip, ipText, queryBytes } from './bytes.js';

export const [LO, E0, E1] = [1, 2, 3];
export const TEMPORARY = '2001:db8:1::7e57';

const link = (index, name) => ({
  index,
  name,
  up: true,
  loopback: index === LO,
  multicast: index !== LO,
  ipv6: true,
});

export function entry(index, text, traits = {}) {
  const address = ip(text);
  const plain = {
    anycast: false,
    temporary: false,
    deprecated: false,
    tentative: false,
    validSeconds: Infinity,
  };
  return {
    link: index,
    address,
    network: address,
    prefixLength: address.length === 4 ? 24 : 64,
    ...plain,
    ...traits,
  };
}

export const ADDRESS_LIST = [
  ...['::1', '127.0.0.1'].map((text) => entry(LO, text)),
  entry(E0, TEMPORARY, { temporary: true }),
  entry(E0, '2001:db8:1::dead', { deprecated: true }),
  entry(E0, '2001:db8:1::7777', { tentative: true }),
  entry(E0, '2001:db8:1::', { anycast: true }),
  ...['fe80::a', '2001:db8:1::a', 'fd00:1::a', 'fec0:1::a', 'ff05::42', '192.0.2.10'].map((text) =>
    entry(E0, text),
  ),
  ...['fe80::1:a', '2001:db8:2::a', '198.51.100.10', '169.254.1.1'].map((text) => entry(E1, text)),
];

export function packet(bytes, { to = 'fe80::a', from = 'fe80::b', link = E0 } = {}) {
  return { bytes, length: bytes.length, source: ip(from), destination: ip(to), link };
}

export function world({
  names = ['alpha.example.test'],
  addresses = ADDRESS_LIST,
  proxy = '',
  ...options
} = {}) {
  const policy = compilePolicy(options);
  const state = { links: [link(LO, 'lo'), link(E0, 'e0'), link(E1, 'e1')], addresses };
  const table = new ProxyTable(parseHostsFile(Buffer.from(proxy)), policy.view.compressNames);
  const snapshot = new Snapshot(state, names, policy.view, table);

  /** The reply, or just the reason for a drop. */
  const ask = (qtype, subject, route = {}) => {
    const result = decide(packet(queryBytes(qtype, subject, route), route), snapshot, policy);
    if (result.kind === 'ending') return result.reason;
    return {
      ...result,
      data: Buffer.from(result.data),
      from: ipText(result.from),
      reason: result.ending.reason,
    };
  };
  return { snapshot, policy, ask };
}
