/** Tries a host's addresses as they become known, and takes the first that accepts a connection (RFC 8305). */
import type { Timers } from '../../base/timers.js';
import { type Address, parseAddress, splitZone } from '../../wire/address.js';

/** Gives `done` a connected descriptor or the name of an error, and returns the function that cancels the attempt. */
export type Connect = (
  address: Address,
  zone: string | undefined,
  done: (result: number | string) => void,
) => () => void;

/** RFC 8305, 5: how long an attempt has before the next address is tried beside it. */
const STAGGER_MS = 250;
const CONNECT_MS = 10_000;
const MOST_ADDRESSES = 32;

export class Dialler {
  /** The connected descriptor, or undefined if every address has failed. */
  readonly connected: Promise<number | undefined>;
  /** Each address that has failed, and why. */
  readonly failures: string[] = [];
  readonly #connect: Connect;
  readonly #timers: Timers;
  readonly #addresses: string[] = [];
  readonly #attempts = new Set<() => void>();
  #settle!: (fd: number | undefined) => void;
  #cancelStagger: (() => void) | undefined;
  #tried = 0;
  #hasAll = false;
  #isOver = false;

  constructor(connect: Connect, timers: Timers) {
    this.#connect = connect;
    this.#timers = timers;
    this.connected = new Promise((resolve) => {
      this.#settle = resolve;
    });
  }

  add(addresses: readonly string[]): void {
    const added = addresses.filter((address) => !this.#addresses.includes(address));
    this.#addresses.push(...added.slice(0, MOST_ADDRESSES - this.#addresses.length));
    if (!this.#cancelStagger) this.#tryNext();
  }

  /** No more addresses will come. */
  finish(): void {
    this.#hasAll = true;
    if (!this.#cancelStagger) this.#tryNext();
  }

  #tryNext(): void {
    this.#cancelStagger?.();
    this.#cancelStagger = undefined;
    const text = this.#addresses[this.#tried];
    if (text === undefined && this.#hasAll && this.#attempts.size === 0) this.#end(undefined);
    if (text === undefined || this.#isOver) return;
    this.#tried++;
    const [address, zone] = splitZone(text);
    const giveUp = (): void => {
      this.#attempts.delete(giveUp);
      cancelTimeout();
      cancel();
    };
    const done = (result: number | string): void => {
      giveUp();
      if (typeof result === 'number') return this.#end(result);
      this.failures.push(`${text} (${result})`);
      this.#tryNext();
    };
    const cancel = this.#connect(parseAddress(address), zone, done);
    const cancelTimeout = this.#timers.after(CONNECT_MS, () => done('timed out'));
    this.#attempts.add(giveUp);
    this.#cancelStagger = this.#timers.after(STAGGER_MS, () => this.#tryNext());
  }

  #end(fd: number | undefined): void {
    this.#isOver = true;
    this.#cancelStagger?.();
    for (const giveUp of this.#attempts) giveUp();
    this.#settle(fd);
  }
}
