import fc from "fast-check";
import { useHarness } from "../support/harness";
import { post } from "../support/http";
import { span, traces } from "../support/otlp";

const t = useHarness();
const sample = <T>(arbitrary: fc.Arbitrary<T>) => fc.sample(arbitrary, { seed: 3, numRuns: 500 });

async function storedValues(literals: string[]) {
  const attributes = literals.map((literal, i) => `{"key":"${i}","value":${literal}}`);
  const body = JSON.stringify(traces(span("s", { attributes: "HERE" }))).replace('"HERE"', () => `[${attributes}]`);
  expect((await post(`${t.odd.url}/v1/traces`, body)).status).toBe(200);
  return Object.values((await t.odd.spans.find()).attributes);
}

test("any string, however it is escaped, reads as JSON.parse reads it", async () => {
  const unit = fc.constantFrom(
    "a",
    "u",
    "é",
    "😀",
    "\\\\",
    '\\"',
    "\\/",
    "\\b",
    "\\n",
    "\\u0000",
    "\\u00E9",
    "\\u20ac",
    "\\ud83d",
    "\\uDE00",
  );
  const literals = sample(fc.string({ unit })).map((text) => `"${text}"`);
  const expected = literals.map((literal) => JSON.parse(literal).toWellFormed());
  expect(await storedValues(literals.map((literal) => `{"stringValue":${literal}}`))).toEqual(expected);
});

test("any 64-bit integer keeps its digits, bare or quoted", async () => {
  const numbers = sample(fc.tuple(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.nat(63))).map(([value, shift]) =>
    String(value >> BigInt(shift)),
  );
  const literals = numbers.map((digits, i) => `{"intValue":${i % 2 ? digits : `"${digits}"`}}`);
  expect((await storedValues(literals)).map(String)).toEqual(numbers);
});

test("any JSON value is skipped whole under an unknown key", async () => {
  const literals = sample(fc.jsonValue()).map(
    (value, i) => `{"later":${JSON.stringify(value, null, i % 2)},"intValue":${i}}`,
  );
  expect(await storedValues(literals)).toEqual(literals.map((_, i) => i));
});
