/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-explicit-any, @typescript-eslint/no-unused-vars
   -- Vitest's typings are extended by merging with its interface, whose type parameter must be repeated. */
import { expect } from "vitest";
import { type HarnessMatchers, matchers } from "./matchers.js";

declare module "vitest" {
  interface Assertion<T = any> extends HarnessMatchers {}
}

expect.extend(matchers);
