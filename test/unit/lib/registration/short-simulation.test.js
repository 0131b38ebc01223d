// The coverage and mutation runs leave out the whole simulation, and can afford this much of it.
import fc from 'fast-check';
import t from 'tap';
import { SIMULATION } from '../../../fixtures/simulation.js';

await t.resolves(
  fc.assert(SIMULATION, { seed: 4704, numRuns: 30, endOnFailure: true }),
  'no history loses a record',
);
