/** The socket filter that carries out a plan. It only ever drops: what it passes is judged as usual. */
import * as bpf from '../bpf/assembler.js';
import type { ShedPlan } from './shed-plan.js';
import { ADDRESS_WORDS, HASH_MULTIPLIER, HASH_SHIFT } from './source-table.js';

const SOURCE_ADDRESS = bpf.NETWORK_HEADER + 8;
const WHOLE_PACKET = 0xffff;
const LARGEST_RANDOM = 2 ** 32 - 1;
/** A list this short is gone through. A longer one is halved, since every packet of a flood runs the filter. */
const LONGEST_LIST = 8;

const pass = bpf.accept(WHOLE_PACKET);

/** Leaves in the accumulator what `SourceKey` calls the address's hash. */
function hashSource(seed: number): bpf.Line[] {
  const mixWord = (word: number): bpf.Line[] => [
    bpf.copyToX,
    bpf.loadWord(SOURCE_ADDRESS + 4 * word),
    bpf.xorX,
    bpf.multiply(HASH_MULTIPLIER),
    bpf.copyToX,
    bpf.shiftRight(HASH_SHIFT),
    bpf.xorX,
  ];
  return [
    bpf.loadConstant(seed),
    ...Array.from({ length: ADDRESS_WORDS }, (_, word) => mixWord(word)).flat(),
  ];
}

function sample(share: number, name: string): bpf.Line[] {
  if (share === 1) return [pass];
  return [
    bpf.loadRandom,
    bpf.ifAbove(Math.floor(share * LARGEST_RANDOM), { then: name }),
    pass,
    bpf.label(name),
    bpf.drop,
  ];
}

/** A binary search among sorted hashes. It passes the packet, or goes on at the label `stranger`. */
function search(hashes: readonly number[]): bpf.Line[] {
  if (hashes.length <= LONGEST_LIST) {
    const found = `found near ${hashes[0]}`;
    return [
      ...hashes.map((hash) => bpf.ifEqual(hash, { then: found })),
      bpf.jump('stranger'),
      bpf.label(found),
      pass,
    ];
  }
  const half = hashes.length >> 1;
  const pivot = hashes[half - 1]!;
  // A branch reaches 255 instructions only, so the upper half is reached by a jump.
  return [
    bpf.ifAbove(pivot, { otherwise: `up to ${pivot}` }),
    bpf.jump(`above ${pivot}`),
    bpf.label(`up to ${pivot}`),
    ...search(hashes.slice(0, half)),
    bpf.label(`above ${pivot}`),
    ...search(hashes.slice(half)),
  ];
}

/** Only the first `mostKnown` of the known neighbours go in. */
export function shedFilter(
  { known, throttled, strangers }: ShedPlan,
  seed: number,
  mostKnown: number,
): Buffer {
  const hashes = strangers === 1 ? [] : [...new Set(known.slice(0, mostKnown))].sort((a, b) => a - b);
  return bpf.assemble([
    ...hashSource(seed),
    ...[...throttled].flatMap(([source, share]) => [
      bpf.ifEqual(source, { otherwise: `not ${source}` }),
      ...sample(share, `drop ${source}`),
      bpf.label(`not ${source}`),
    ]),
    ...(hashes.length > 0 ? search(hashes) : []),
    bpf.label('stranger'),
    ...sample(strangers, 'drop stranger'),
  ]);
}
