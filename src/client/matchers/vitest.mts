/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-explicit-any, @typescript-eslint/no-unused-vars
   -- Vitest's typings are extended by merging with its interface, whose type parameter must be repeated. */
import type { HarnessMatchers } from "./harness-matchers.js";
import { afterAll, afterEach, expect } from "vitest";
// All from one module: Vitest loads its own copy of what is imported here, where the package is linked.
import { finishPending, HOOK_TIMEOUT_MS, matchers } from "./matchers.js";

declare module "vitest" {
  interface Assertion<T = any> extends HarnessMatchers {}
}

expect.extend(matchers);
// No hook can be added from inside a test.
if (expect.getState().currentTestName === undefined)
  for (const hook of [afterEach, afterAll]) hook(finishPending, HOOK_TIMEOUT_MS);
