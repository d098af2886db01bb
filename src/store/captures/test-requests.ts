/** A test that was busy for longer than this between two verdicts may have been waiting for something to happen. */
const MAX_PAUSE_MS = 250;

/** What a capture's client has said of the requests that it makes to the application. */
export class TestRequests {
  /** Each request whose response has not ended, as its method and URL. */
  open: readonly string[] = [];
  /** When the client last said that a response had ended. */
  lastEndedAt = -Infinity;
  private shared: { count: number; since: number; verdicts: number; idleSince: number } | undefined;

  update(open: readonly string[], now: number): void {
    if (this.open.length > 0) this.lastEndedAt = now;
    this.open = open;
  }

  /**
   * The moment before which a verdict must have seen everything. That is now, since the test may just have acted.
   * But a client that makes every request itself gives their `count`, and verdicts with the same count share a moment.
   * Call `end` once the verdict is given.
   */
  beginVerdict(count: number | undefined, now: number): { since: number; end(now: number): void } {
    const { shared } = this;
    const isShared =
      shared !== undefined && shared.count === count && (shared.verdicts > 0 || now - shared.idleSince <= MAX_PAUSE_MS);
    const wait = isShared ? shared : { count: count ?? NaN, since: now, verdicts: 0, idleSince: now };
    this.shared = wait;
    wait.verdicts++;
    return {
      since: wait.since,
      end(endedAt) {
        wait.verdicts--;
        wait.idleSince = endedAt;
      },
    };
  }
}
