import type { Address } from '../wire/address.js';

export const SOURCE_SLOTS = 4096;
const WAYS = 8;
/** Four words of address and the link. */
const KEY_WORDS = 5;
const GOLDEN_RATIO = 0x9e3779b1;

/** A source in the form that the tables want. One object is loaded anew for each packet. */
export class SourceKey {
  readonly words = new Int32Array(KEY_WORDS);
  /** The first slot of the set in which this source belongs. */
  set = 0;

  /** `seed` is secret, so that a sender cannot aim at another source's set. */
  constructor(readonly seed: number) {}

  load(source: Address, link: number): void {
    let hash = this.seed;
    for (let i = 0, at = 0; i < KEY_WORDS; i++, at += 4) {
      const word =
        at < source.length
          ? (source[at]! << 24) | (source[at + 1]! << 16) | (source[at + 2]! << 8) | source[at + 3]!
          : link;
      this.words[i] = word;
      hash = Math.imul(hash ^ word, GOLDEN_RATIO);
      hash ^= hash >>> 15;
    }
    this.set = (Math.imul(hash, GOLDEN_RATIO) >>> 16) & (SOURCE_SLOTS - WAYS);
  }
}

/** A fixed number of sources, in sets of eight that each forget the one heard from longest ago. */
export class SourceTable {
  readonly tokens = new Float64Array(SOURCE_SLOTS);
  readonly priorityTokens = new Float64Array(SOURCE_SLOTS);
  readonly heardAt = new Float64Array(SOURCE_SLOTS).fill(-Infinity);
  readonly #keys = new Int32Array(SOURCE_SLOTS * KEY_WORDS);

  /** The source's slot, or -1. */
  find({ words, set }: SourceKey): number {
    for (let slot = set; slot < set + WAYS; slot++) {
      let word = KEY_WORDS - 1;
      while (word >= 0 && this.#keys[slot * KEY_WORDS + word] === words[word]) word--;
      if (word < 0) return slot;
    }
    return -1;
  }

  /** A slot for a new source, as if it had last been heard from long ago. */
  claim({ words, set }: SourceKey): number {
    let oldest = set;
    for (let slot = set + 1; slot < set + WAYS; slot++)
      if (this.heardAt[slot]! < this.heardAt[oldest]!) oldest = slot;
    this.#keys.set(words, oldest * KEY_WORDS);
    this.heardAt[oldest] = -Infinity;
    return oldest;
  }
}
