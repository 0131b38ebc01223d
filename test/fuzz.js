// usage: npm run fuzz -- [SECONDS] [WORD]
// Tries each property with new seeds for SECONDS (180), and then 100,000 histories of the simulation.
// With WORD, only those whose name has it.
import fc from 'fast-check';
import { PROPERTIES } from './fixtures/properties.js';
import { SIMULATION } from './fixtures/simulation.js';

const [seconds = 180, word = ''] = process.argv.slice(2);
const ROUND = 20_000;
const HISTORIES = 100_000;

for (const [name, property] of Object.entries(PROPERTIES).filter(([title]) => title.includes(word))) {
  let runs = 0;
  for (const end = performance.now() + 1000 * seconds; performance.now() < end; runs += ROUND)
    fc.assert(property, { numRuns: ROUND });
  console.log(`ok  ${name}: ${runs.toLocaleString('en')} inputs`);
}

if ('simulation'.includes(word)) {
  await fc.assert(SIMULATION, { numRuns: HISTORIES });
  console.log(`ok  the simulation of DNS registration: ${HISTORIES.toLocaleString('en')} histories`);
}
