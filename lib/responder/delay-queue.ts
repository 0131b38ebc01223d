/** Items in order of the time at which they are due: a binary heap. */
export class DelayQueue<Item extends { readonly due: number }> {
  readonly #heap: Item[] = [];

  get size(): number {
    return this.#heap.length;
  }

  get nextDue(): number {
    return this.#heap[0]?.due ?? Infinity;
  }

  add(item: Item): void {
    const heap = this.#heap;
    let at = heap.length;
    for (let parent = (at - 1) >> 1; at > 0 && heap[parent]!.due > item.due; parent = (at - 1) >> 1) {
      heap[at] = heap[parent]!;
      at = parent;
    }
    heap[at] = item;
  }

  /** Removes the earliest item, if its time has come. */
  takeDue(now: number): Item | undefined {
    if (this.nextDue > now) return undefined;
    const heap = this.#heap;
    const first = heap[0];
    const last = heap.pop()!;
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && heap[child + 1]!.due < heap[child]!.due) child++;
      if (heap[child]!.due >= last.due) break;
      heap[at] = heap[child]!;
      at = child;
    }
    if (heap.length > 0) heap[at] = last;
    return first;
  }
}
