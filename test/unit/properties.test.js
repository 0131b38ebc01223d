import fc from 'fast-check';
import t from 'tap';
import { PROPERTIES } from '../fixtures/properties.js';

for (const [name, property] of Object.entries(PROPERTIES))
  t.doesNotThrow(() => fc.assert(property, { seed: 4620, numRuns: 5000 }), name);
