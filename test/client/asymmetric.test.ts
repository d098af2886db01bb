import "odd-harness/jest";
import { useHarness } from "../support/harness";
import { attrs, metrics, send, span, traces } from "../support/otlp";
import { failureOf } from "../support/verdicts";

const t = useHarness();
const NOW = { timeoutMs: 0 };
const VALUES = {
  text: "a.b",
  empty: "",
  int: 0,
  double: 1.5,
  flag: false,
  list: ["a.b", 2],
  map: { id: 7 },
  none: null,
};
beforeEach(() => send(t.odd, traces(span("GET /a.b", { attributes: attrs(VALUES) }))));

test.each([
  expect.stringContaining("."),
  expect.stringMatching(/^A/i),
  expect.stringMatching("b$"),
  ...[String, Number, Boolean, Array].map((type) => expect.any(type)),
  expect.anything(),
  expect.objectContaining({ id: expect.any(Number) }),
  expect.arrayContaining([2, expect.stringContaining("a")]),
])("%p fits the attributes that it fits in the runner", async (matcher) => {
  for (const [key, value] of Object.entries(VALUES)) {
    const fits = await expect(t.odd)
      .toHaveSpan({ attributes: { [key]: matcher } }, NOW)
      .then(
        () => true,
        () => false,
      );
    expect([key, fits]).toEqual([key, matcher.asymmetricMatch(value)]);
  }
});

test("they stand for fields, and for a whole filter", async () => {
  await expect(t.odd).toHaveSpan(
    expect.objectContaining({ name: expect.stringContaining("a.b"), durationMs: expect.any(Number) }),
  );
  await expect(t.odd).not.toHaveSpan({ name: expect.stringContaining("a.c") }, NOW);
  await expect(t.odd).not.toHaveSpan({ parentSpanId: expect.any(String) }, NOW);
  await send(t.odd, metrics({ name: "load", gauge: { dataPoints: [{ asInt: 0 }] } }));
  await expect(t.odd).toHaveMetric({ name: expect.any(String), value: expect.any(Number) }, NOW);
});

test.each([
  [{ durationMs: expect.closeTo(250) }, "use between(low, high)"],
  [{ name: expect.not.stringContaining("x") }, "the filter's key not"],
  [{ name: expect.any(Number) }, "no such value is a Number"],
  [{ attributes: { text: expect.any(Date) } }, "exists()"],
  [expect.objectContaining({}), "would test nothing"],
])("what a filter cannot express is refused, under .not too: %p", async (filter, advice) => {
  expect(await failureOf(expect(t.odd).not.toHaveSpan(filter, NOW))).toContain(advice);
});
