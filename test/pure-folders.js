/** The folders that do no I/O. Their coverage and their mutation score are measured on the unit tests alone. */
export const PURE_FOLDERS = [
  ...[
    'bpf',
    'dhcp',
    'dns',
    'host',
    'inventory',
    'naming',
    'ni',
    'querier',
    'query-service',
    'registration',
    'responder',
    'text',
    'wire',
  ].map((name) => `lib/${name}`),
  'agent/settings',
];
