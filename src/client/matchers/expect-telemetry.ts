import { AssertionError } from "node:assert";
import { noteCaller } from "../caller-stack";
import type { Finders } from "../finders";
import type { HarnessMatchers } from "./harness-matchers";
import { matchers } from "./matchers";

/** The matchers on one harness or capture. Each returns a promise, which must be awaited. */
export interface TelemetryAssertions extends HarnessMatchers {
  /** The same matchers, asserting that nothing matches. */
  readonly not: HarnessMatchers;
}

/**
 * The matchers for `node:test`, Mocha and scripts, which have no `expect` to extend. An assertion that does not hold
 * rejects with an `AssertionError`.
 *
 * @example
 * await expectTelemetry(t).toHaveSpan({ name: "checkout" });
 * await expectTelemetry(t).not.toHaveError();
 */
export function expectTelemetry(target: Finders): TelemetryAssertions {
  return { ...assertionsOn(target, { isNot: false }), not: assertionsOn(target, { isNot: true }) };
}

function assertionsOn(target: Finders, { isNot }: { isNot: boolean }): HarnessMatchers {
  const names = Object.keys(matchers) as (keyof HarnessMatchers)[];
  const assertionFor = (name: keyof HarnessMatchers): ((...args: unknown[]) => Promise<void>) =>
    async function assertion(...args: unknown[]): Promise<void> {
      const pointAtCaller = noteCaller(assertion);
      const { pass, message } = await matchers[name].call({ isNot }, target, ...args);
      if (pass !== isNot) return;
      const error = new AssertionError({ message: message(), operator: isNot ? `not.${name}` : name });
      pointAtCaller(error);
      throw error;
    };
  return Object.fromEntries(names.map((name) => [name, assertionFor(name)])) as Record<
    keyof HarnessMatchers,
    (...args: unknown[]) => Promise<void>
  >;
}
