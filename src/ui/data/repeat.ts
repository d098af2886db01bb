export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/**
 * Runs `step` now, and again `pauseMs` after each run ends. Returns the function that stops it.
 * The page polls because a browser allows six connections to a host, and two tabs of streams would use them up.
 */
export function repeat(pauseMs: number, step: (isStopped: () => boolean) => Promise<void>): () => void {
  let isStopped = false;
  void (async (): Promise<void> => {
    while (!isStopped) {
      await step(() => isStopped);
      await sleep(pauseMs);
    }
  })();
  return () => {
    isStopped = true;
  };
}
