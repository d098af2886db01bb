import { setImmediate } from "node:timers/promises";

/** Taken now, before a test can fake it. */
const nextTick = setImmediate;
const pending = new Set<Promise<unknown>>();

/** A hook must outlast the verdicts that it waits for, which end by themselves. */
export const HOOK_TIMEOUT_MS = 2 ** 31 - 1;

export async function whilePending<T>(verdict: Promise<T>): Promise<T> {
  pending.add(verdict);
  try {
    return await verdict;
  } finally {
    pending.delete(verdict);
  }
}

/**
 * Keeps a test from ending before its matchers have. The failure of one that nobody awaited is then an unhandled
 * rejection while the runner is still listening, and fails the run. One that somebody does await is not disturbed.
 */
export async function finishPending(): Promise<void> {
  if (pending.size === 0) return;
  await Promise.allSettled(pending);
  await nextTick();
}
