/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-namespace, @typescript-eslint/no-unused-vars
   -- Jest's typings are extended by merging with its interfaces, whose type parameters must be repeated. */
import type {} from "expect";
import { type HarnessMatchers, matchers } from "./matchers";

declare global {
  namespace jest {
    interface Matchers<R> extends HarnessMatchers {}
  }
}

/** What `@jest/globals` uses. */
declare module "expect" {
  interface Matchers<R> extends HarnessMatchers {}
}

// Where Jest injects no globals, pass the export below to `expect.extend`.
(globalThis as { expect?: { extend(added: typeof matchers): void } }).expect?.extend(matchers);

export { matchers };
