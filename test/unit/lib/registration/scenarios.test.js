import t from 'tap';
import { MemoryServer } from '../../../fixtures/memory-server.js';
import { CLOSED, KEY_TYPES, SCENARIOS, ZONES, checkReadBack } from '../../../fixtures/scenarios.js';

function inMemory(kind) {
  const memory = new MemoryServer(ZONES, { kind, closed: CLOSED });
  const server = (key) => {
    const { query, update } = memory.as('host');
    const limits = { types: KEY_TYPES[key], mostAaaa: key === 'single' ? 1 : Infinity };
    return { query, update: (message) => Object.assign(memory, limits) && update(message) };
  };
  return {
    kind,
    server,
    operator: (_, name, type, text) => memory.add(name, type, text, 'operator'),
    at: (name) =>
      memory
        .at(name)
        .map(({ type, text }) => (type === 'DHCID' ? type : `${type} ${text}`))
        .sort(),
  };
}

for (const kind of ['named', 'knotd']) {
  const lab = inMemory(kind);
  for (const [title, scenario] of Object.entries(SCENARIOS))
    t.test(`like ${kind}: ${title}`, (t) => scenario(t, lab));
}
t.test('what was done is read back', (t) => checkReadBack(t, inMemory('named')));
