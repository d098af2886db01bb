/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-namespace, @typescript-eslint/no-unused-vars
   -- Jest's typings are extended by merging with its interfaces, whose type parameters must be repeated. */
import type {} from "expect";
import type { HarnessMatchers } from "./harness-matchers";
import { type Matcher, matchers } from "./matchers";
import { finishPending, HOOK_TIMEOUT_MS } from "./pending";

declare global {
  namespace jest {
    interface Matchers<R> extends HarnessMatchers {}
  }
}

/** What `@jest/globals` uses. */
declare module "expect" {
  interface Matchers<R> extends HarnessMatchers {}
}

type Hook = (run: () => Promise<void>, timeoutMs: number) => void;

interface JestGlobals {
  expect?: { extend(added: typeof matchers): void; getState?(): { currentTestName?: string } };
  afterEach?: Hook;
  afterAll?: Hook;
}

// Where Jest injects no globals, pass the export below to `expect.extend`.
(globalThis as JestGlobals).expect?.extend(matchers);

const { expect, afterEach, afterAll } = jestGlobals();
// No hook can be added from inside a test.
if (expect?.getState?.().currentTestName === undefined)
  for (const hook of [afterEach, afterAll]) hook?.(finishPending, HOOK_TIMEOUT_MS);

function jestGlobals(): JestGlobals {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- Jest provides it, with or without injecting globals
    return require("@jest/globals") as JestGlobals;
  } catch {
    return globalThis as JestGlobals;
  }
}

export { type Matcher, matchers };
