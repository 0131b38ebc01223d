// usage: npm run fuzz -- [SECONDS] [WORD]
// Tries each property, or those whose name has WORD, with new seeds for SECONDS (180).
import fc from 'fast-check';
import { PROPERTIES } from './fixtures/properties.js';

const [seconds = 180, word = ''] = process.argv.slice(2);
const ROUND = 20_000;

for (const [name, property] of Object.entries(PROPERTIES).filter(([title]) => title.includes(word))) {
  let runs = 0;
  for (const end = performance.now() + 1000 * seconds; performance.now() < end; runs += ROUND)
    fc.assert(property, { numRuns: ROUND });
  console.log(`ok  ${name}: ${runs.toLocaleString('en')} inputs`);
}
