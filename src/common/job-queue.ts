/** Runs asynchronous jobs one at a time, in the order that they were added. A job that fails does not stop the next. */
export class JobQueue {
  private last: Promise<void> = Promise.resolve();

  run<T>(job: () => Promise<T>): Promise<T> {
    const result = this.last.then(job);
    // The result is dropped here, so that the queue does not keep a large one in memory.
    const forget = (): void => {};
    this.last = result.then(forget, forget);
    return result;
  }
}
