import { AssertionError } from "node:assert";
import { expectTelemetry } from "odd-harness";
import { matchers } from "odd-harness/jest";
import { useHarness } from "../support/harness";
import { send, span, traces } from "../support/otlp";

const t = useHarness();
const now = { timeoutMs: 0 };

test("it has every matcher, and a failure is an AssertionError at the caller's line", async () => {
  await send(t.odd, traces(span("checkout")));
  const { not, ...assertions } = expectTelemetry(t.odd);
  for (const one of [assertions, not]) expect(Object.keys(one)).toEqual(Object.keys(matchers));
  await assertions.toHaveSpan({ name: "checkout" });
  await not.toHaveError({}, now);
  for (const failing of [() => assertions.toHaveLog({}, now), () => not.toHaveSpan({ name: "checkout" }, now)]) {
    const error = await failing().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(AssertionError);
    expect(error.stack.replace(error.message, "").split("\n")[1]).toContain("expect-telemetry.test.ts");
  }
});

test("misuse rejects, also under not", async () => {
  await expect(expectTelemetry(t.odd).not.toHaveSpan({ nmae: "a" })).rejects.toThrow('did you mean "name"');
  await expect(expectTelemetry(Promise.resolve(t.odd)).not.toHaveError()).rejects.toThrow("once awaited");
});
