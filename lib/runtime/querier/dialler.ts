/** Tries a host's addresses as they become known, and takes the first that accepts a connection (RFC 8305). */
import { connectTcp } from '../../linux/tcp.js';
import { parseAddress, splitZone } from '../../wire/address.js';

/** RFC 8305, 5: how long an attempt has before the next address is tried beside it. */
const STAGGER_MS = 250;
const CONNECT_MS = 10_000;
const MOST_ADDRESSES = 32;

export class Dialler {
  /** The connected descriptor, or undefined if every address has failed. */
  readonly connected: Promise<number | undefined>;
  /** Each address that has failed, and why. */
  readonly failures: string[] = [];
  readonly #port: number;
  readonly #addresses: string[] = [];
  readonly #attempts = new Set<() => void>();
  #settle!: (fd: number | undefined) => void;
  #stagger: NodeJS.Timeout | undefined;
  #tried = 0;
  #hasAll = false;
  #isOver = false;

  constructor(port: number) {
    this.#port = port;
    this.connected = new Promise((resolve) => {
      this.#settle = resolve;
    });
  }

  add(addresses: readonly string[]): void {
    const added = addresses.filter((address) => !this.#addresses.includes(address));
    this.#addresses.push(...added.slice(0, MOST_ADDRESSES - this.#addresses.length));
    if (!this.#stagger) this.#tryNext();
  }

  /** No more addresses will come. */
  finish(): void {
    this.#hasAll = true;
    if (!this.#stagger) this.#tryNext();
  }

  #tryNext(): void {
    clearTimeout(this.#stagger);
    this.#stagger = undefined;
    const text = this.#addresses[this.#tried];
    if (text === undefined && this.#hasAll && this.#attempts.size === 0) this.#end(undefined);
    if (text === undefined || this.#isOver) return;
    this.#tried++;
    const [address, zone] = splitZone(text);
    const giveUp = (): void => {
      this.#attempts.delete(giveUp);
      clearTimeout(timer);
      cancel();
    };
    const done = (result: number | string): void => {
      giveUp();
      if (typeof result === 'number') return this.#end(result);
      this.failures.push(`${text} (${result})`);
      this.#tryNext();
    };
    const cancel = connectTcp(parseAddress(address), zone, this.#port, done);
    const timer = setTimeout(done, CONNECT_MS, 'timed out');
    this.#attempts.add(giveUp);
    this.#stagger = setTimeout(() => this.#tryNext(), STAGGER_MS);
  }

  #end(fd: number | undefined): void {
    this.#isOver = true;
    clearTimeout(this.#stagger);
    for (const giveUp of this.#attempts) giveUp();
    this.#settle(fd);
  }
}
