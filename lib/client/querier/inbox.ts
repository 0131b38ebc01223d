/** Items that arrive by callback, read by one consumer until the end is declared. */
export class Inbox<Item> {
  readonly #items: Item[] = [];
  #wake: (() => void) | undefined;
  #end: { error?: unknown } | undefined;

  get isOpen(): boolean {
    return !this.#end;
  }

  put(item: Item): void {
    if (!this.#end) this.#items.push(item);
    this.#wake?.();
  }

  /** What has arrived is still delivered. */
  finish(): void {
    this.#end ??= {};
    this.#wake?.();
  }

  fail(error: unknown): void {
    this.#items.length = 0;
    this.#end = { error };
    this.#wake?.();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Item, void> {
    while (this.#items.length > 0 || !this.#end) {
      if (this.#items.length > 0) yield this.#items.shift()!;
      else {
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
      }
    }
    if ('error' in this.#end) throw this.#end.error;
  }
}
