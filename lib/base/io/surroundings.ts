import type { Random, Timers } from '../timers.js';

export const timers: Timers = {
  now: () => 1000 * process.uptime(),
  after(ms, action) {
    const timer = setTimeout(action, ms);
    return () => clearTimeout(timer);
  },
};

export const random: Random = (length) => crypto.getRandomValues(new Uint8Array(length));
