/** The tokens after `elapsedMs`, in a bucket that holds one second's worth. */
export function refill(tokens: number, elapsedMs: number, rate: number): number {
  return Math.min(rate, tokens + (elapsedMs * rate) / 1000);
}

/** A token bucket that starts full. A rate of 0 means no limit. */
export class Bucket {
  tokens = 0;
  #at = -Infinity;

  constructor(public rate: number) {}

  /** Brings the bucket up to `now`, and returns how many tokens it has. */
  level(now: number): number {
    if (this.rate === 0) return Infinity;
    this.tokens = refill(this.tokens, now - this.#at, this.rate);
    this.#at = now;
    return this.tokens;
  }

  spend(tokens = 1): void {
    if (this.rate !== 0) this.tokens -= tokens;
  }

  /** Spends a token, even if there is none. */
  overdraw(now: number): void {
    this.level(now);
    this.spend();
  }

  take(now: number): boolean {
    if (this.level(now) < 1) return false;
    this.spend();
    return true;
  }
}
