interface Entry<Value> {
  readonly key: Uint8Array;
  readonly zone: number;
  readonly value: Value;
  readonly next: Entry<Value> | undefined;
}

const FNV_PRIME = 0x01000193;
/** Keeps a hash among V8's small integers, which need no allocation. */
const SMALL_INTEGER = 0x3fffffff;

function hash(bytes: Uint8Array, start: number, end: number, zone: number): number {
  let sum = zone;
  for (let at = start; at < end; at++) sum = Math.imul(sum ^ bytes[at]!, FNV_PRIME);
  return sum & SMALL_INTEGER;
}

/**
 * A map from octets within a zone (a link's index, or 0) that can be asked about part of a packet without
 * copying it. Keys come from the host, never from the wire, so a plain hash is enough.
 */
export class ByteMap<Value> {
  readonly #chains = new Map<number, Entry<Value>>();

  find(bytes: Uint8Array, start: number, end: number, zone: number): Value | undefined {
    const length = end - start;
    for (let entry = this.#chains.get(hash(bytes, start, end, zone)); entry; entry = entry.next) {
      const { key } = entry;
      if (entry.zone !== zone || key.length !== length) continue;
      let same = 0;
      while (same < length && key[same] === bytes[start + same]) same++;
      if (same === length) return entry.value;
    }
    return undefined;
  }

  get(key: Uint8Array, zone = 0): Value | undefined {
    return this.find(key, 0, key.length, zone);
  }

  /** The first value for a key stays. Returns whether this one was the first. */
  add(key: Uint8Array, value: Value, zone = 0): boolean {
    if (this.get(key, zone) !== undefined) return false;
    const slot = hash(key, 0, key.length, zone);
    this.#chains.set(slot, { key, zone, value, next: this.#chains.get(slot) });
    return true;
  }
}
