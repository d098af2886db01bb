const EPOCH_MS = 1_800_000_000_000;

/** A clock that jumps from one event to the next. The harness and the simulated system both run on it. */
export class SimulatedClock {
  #now = 10_000;
  /** Latest first. */
  #events = [];
  /** How many of the harness's timers are set. Each verdict that is asleep has one. */
  sleepers = 0;

  now() {
    return this.#now;
  }

  unixMs() {
    return Math.floor(EPOCH_MS + this.#now);
  }

  /** Without the rounding of `unixMs`, as an SDK's stopwatch gives it. */
  exactUnixMs() {
    return EPOCH_MS + this.#now;
  }

  /** For the harness. */
  after(ms, callback) {
    let isSet = true;
    const unset = () => {
      if (isSet) this.sleepers--;
      isSet = false;
    };
    this.sleepers++;
    this.schedule(ms, () => {
      if (!isSet) return;
      unset();
      callback();
    });
    return unset;
  }

  /** For the simulated system. */
  schedule(ms, callback) {
    const at = this.#now + ms;
    const position = this.#events.findLastIndex((event) => event.at > at) + 1;
    this.#events.splice(position, 0, { at, callback });
  }

  sleep(ms) {
    return new Promise((resolve) => this.schedule(ms, resolve));
  }

  /** Runs every event. Time stands still until `isBusy` says that the harness has done what the last one caused. */
  async run(isBusy) {
    for (;;) {
      do await new Promise(setImmediate);
      while (isBusy());
      const event = this.#events.pop();
      if (event === undefined) return;
      this.#now = event.at;
      event.callback();
    }
  }
}
