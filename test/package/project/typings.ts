import { expect } from "@jest/globals";
import { gte, type PlainSpan, startHarness } from "odd-harness";
import "odd-harness/jest";

export async function check(): Promise<PlainSpan> {
  const odd = await startHarness();
  await expect(odd).toHaveSpan({ kind: "server" }, { count: 1 });
  // @ts-expect-error -- there is no such kind
  await expect(odd).not.toHaveSpan({ kind: "sever" });
  const t = await odd.capture({ metrics: true });
  await expect(t).toHaveTrace(await t.outline({ omit: { kind: "internal" } }));
  await expect(t).not.toLeak("a", "b", { timeoutMs: await t.metrics.value({ name: "m" }) });
  await t[Symbol.asyncDispose]();
  // @ts-expect-error -- logs have no name
  await odd.logs.find({ name: "a" });
  return odd.spans.find({ durationMs: gte(1) });
}
