/** The time, for the store and for everything that waits on it. A test can replace it, and so need not sleep. */
export interface Clock {
  /** Milliseconds that only ever rise. Every time whose name ends in `At` is on this scale. */
  now(): number;
  /** Milliseconds since 1970, as the timestamps of records count them. */
  unixMs(): number;
  /** Calls back once so much time has passed. Returns the function that cancels this. */
  after(ms: number, callback: () => void): () => void;
}

export const SYSTEM_CLOCK: Clock = {
  now: () => performance.now(),
  unixMs: () => Date.now(),
  after(ms, callback) {
    const timer = setTimeout(callback, ms);
    return () => clearTimeout(timer);
  },
};

/** A moment on the scale of `now()`, in Unix milliseconds. */
export function toUnixMs(clock: Clock, at: number): number {
  return clock.unixMs() - (clock.now() - at);
}
