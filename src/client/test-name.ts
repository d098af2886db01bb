interface RunnerState {
  currentTestName?: string;
  /** Under Jest, this is right for `test.concurrent` too. */
  currentConcurrentTestName?: () => string | undefined;
}

interface Globals {
  [key: symbol]: { state?: RunnerState; getState?(): RunnerState } | undefined;
}

/** The name of the running test, if the runner is Jest or Vitest. Both keep it in a global, whether or not they inject `expect`. */
export function currentTestName(): string | undefined {
  const globals = globalThis as unknown as Globals;
  const state =
    globals[Symbol.for("expect-global")]?.getState?.() ?? globals[Symbol.for("$$jest-matchers-object")]?.state;
  return state?.currentConcurrentTestName?.() ?? state?.currentTestName;
}
