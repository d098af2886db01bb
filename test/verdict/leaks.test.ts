import fc from "fast-check";
import "odd-harness/jest";
import { Dice } from "../model/generate";
import { useHarness } from "../support/harness";
import { post } from "../support/http";
import { anyValue, attrs, logs, metrics, profiles, send, span, spanId, TRACE_ID, traces } from "../support/otlp";
import { odd } from "../support/process";
import { failureOf } from "../support/verdicts";

const t = useHarness();
const now = { timeoutMs: 0 };
const base64 = (text: string, alphabet: BufferEncoding = "base64") => Buffer.from(text).toString(alphabet);
const hex = (code: number, digits: number) => code.toString(16).padStart(digits, "0");

const DISGUISES: ((text: string, before: string) => string)[] = [
  (text, before) => `${before}${text} after`,
  (text) => `/login?p=${encodeURIComponent(text)}&next=1`,
  (text) => new URLSearchParams({ p: text }).toString(),
  (text) => [...Buffer.from(text)].map((byte) => `%${hex(byte, 2)}`).join(""),
  (text) => encodeURIComponent(encodeURIComponent(text)),
  (text) => JSON.stringify({ p: text }),
  (text) => JSON.stringify({ body: JSON.stringify({ p: text }) }),
  (text) => text.replace(/\W/g, (char) => `\\u${hex(char.charCodeAt(0), 4).toUpperCase()}`),
  (text, before) => `Basic ${base64(`${before}:${text}`)}`,
  (text, before) => `x.${base64(JSON.stringify({ [before]: text }), "base64url")}.y`,
  (text, before) => `?state=${encodeURIComponent(base64(before + text))}`,
  (text, before) => `0x${Buffer.from(before + text).toString("hex")}`,
  (text) => [...Buffer.from(text)].map((byte) => hex(byte, 2).toUpperCase()).join("-"),
  (text, before) => Buffer.from(before + text, "utf16le").toString("base64"),
  (text) => Buffer.from(text, "utf16le").swap16().toString("hex"),
  (text, before) => base64(before.repeat(3) + "x".repeat(50) + text).replace(/.{76}/g, "$&\r\n"),
  (text, before) => JSON.stringify({ pem: base64(before + "x".repeat(41) + text).replace(/.{64}/g, "$&\n  ") }),
  (text) => JSON.stringify(Buffer.from(text)),
];

const entry = (value: object) => [{ key: "k", value }];
const inScope = (scope: object) => ({ resourceLogs: [{ scopeLogs: [{ scope, logRecords: [{}] }] }] });
const point = (more: object) => metrics({ name: "m", histogram: { dataPoints: [{}, more] } });

/** By the path that a failure must give. */
const TEXT_PLACES: Record<string, (text: string) => object> = {
  name: (name) => traces(span(name)),
  status_message: (message) => traces(span("s", { status: { message } })),
  trace_state: (traceState) => traces(span("s", { traceState })),
  "event[1].name": (name) => traces(span("s", { events: [{}, { name }] })),
  "(the key)": (key) => logs({ attributes: attrs({ [key]: 1 }) }),
  severity_text: (severityText) => logs({ severityText }),
  description: (description) => metrics({ name: "m", description, gauge: {} }),
  "scope.version": (version) => inScope({ version }),
  "dictionary.string_table[7]": (text) => {
    const request = profiles();
    request.dictionary.stringTable.push(text);
    return request;
  },
};
const VALUE_PLACES: Record<string, (value: object) => object> = {
  "attr.k": (value) => traces(span("s", { attributes: entry(value) })),
  "event[0].attr.k": (value) => traces(span("s", { events: [{ attributes: entry(value) }] })),
  "link[0].attr.k": (value) =>
    traces(span("s", { links: [{ traceId: TRACE_ID, spanId: spanId(2), attributes: entry(value) }] })),
  body: (body) => logs({ body }),
  "point[1].attr.k": (value) => point({ attributes: entry(value) }),
  "point[1].exemplar[0].attr.k": (value) => point({ exemplars: [{ filteredAttributes: entry(value) }] }),
  "scope.attr.k": (value) => inScope({ attributes: entry(value) }),
  "resource.k": (value) => ({
    resourceSpans: [{ resource: { attributes: entry(value) }, scopeSpans: [{ spans: [span("s")] }] }],
  }),
};

/** The ways in which a value can hold a text. */
const CARRIERS: ((text: string) => object)[] = [
  ...Array(4).fill(anyValue),
  (text) => ({ bytesValue: base64(`\0${text}`) }),
  (text) => anyValue(Array.from(text, (character) => character.codePointAt(0))),
  (text) => anyValue([...new Int8Array(Buffer.from(text))]),
];

function plant(dice: Dice, text: string): [path: string, request: object] {
  if (dice.below(3) === 0) {
    const [path, make] = dice.pick(Object.entries(TEXT_PLACES));
    return [path, make(text)];
  }
  const [top, make] = dice.pick(Object.entries(VALUE_PLACES));
  let [steps, value] = ["", dice.pick(CARRIERS)(text)];
  for (let depth = dice.below(4); depth > 0; depth--) {
    if (dice.below(2) === 0) [steps, value] = [`[1]${steps}`, { arrayValue: { values: [anyValue(0), value] } }];
    else [steps, value] = [`.k${steps}`, { kvlistValue: { values: entry(value) } }];
  }
  return [top + steps, make(value)];
}

test("a text planted anywhere, in any disguise, is found with its path, and is not shown", () =>
  fc.assert(
    fc.asyncProperty(fc.noShrink(fc.nat()), async (seed) => {
      const dice = new Dice(seed);
      const view = t.root.namespace();
      const secret = dice.list(6, 14, () => dice.pick([..."QZ7qz @&+%/\\\"'?é界😀\n"])).join("");
      const disguised = dice.pick(DISGUISES)(secret, "user".slice(dice.below(4)));
      const [path, request] = plant(dice, disguised);
      await send(view, request);
      // Many texts are looked for in another way than a few.
      const others = dice.pick([["unrelated"], Array.from({ length: 12 }, (_, i) => `${i} is unrelated`)]);
      const message = await failureOf(expect(view).not.toLeak(...others, secret, now));
      expect(message).toContain(`${path}: `);
      for (const shown of [secret, disguised, JSON.stringify(secret).slice(1, -1)])
        expect(message).not.toContain(shown);
      await expect(view).not.toLeak(`${secret}#other`, now);
    }),
    { seed: Number(process.env.SEED ?? 20_261_219), numRuns: 600 },
  ));

test("a failure gives the service, the record and each place", async () => {
  await send(
    t.odd,
    traces(span("login hunter2", { attributes: attrs({ authorization: `Basic ${base64("ann:hunter2")}` }) })),
  );
  await send(
    t.odd,
    logs({ body: anyValue("signed in"), attributes: attrs({ request: { form: { password: "hunter2" } } }) }),
  );
  const message = await failureOf(expect(t.odd).not.toLeak("hunter2", now));
  expect(message).toMatchInlineSnapshot(`
   "Expected no record with the text ***, but found 2:
     span "login ***" from shop
       name: "login ***"
       attr.authorization: "Basic ***" (in base64)
     log "signed in" from shop
       attr.request.form.password: "***""
  `);
  expect(await odd(["expect", "all", "--leak", "hunter2", "--none", "--url", t.odd.url])).toMatchObject({
    code: 1,
    stderr: `${message}\n`,
  });
});

test("UTF-16 in bytes, and Erlang's nested lists of texts and codes, leak too", async () => {
  const attributes = entry({ bytesValue: Buffer.from("pw hunter2", "utf16le").toString("base64") });
  await send(
    t.odd,
    logs({ attributes }, { body: anyValue(["pw hun", [116, [101]], 114, "2"]) }, { body: anyValue([1, 2]) }),
  );
  expect(await failureOf(expect(t.odd).not.toLeak("hunter2", now))).toMatchInlineSnapshot(`
   "Expected no record with the text ***, but found 2:
     log from shop
       attr.k: "***" (in bytes, in UTF-16)
     log from shop
       body: "***" (as character codes)"
  `);
});

test("a number leaks too", async () => {
  await send(t.odd, logs({ attributes: attrs({ card: 4111111111111111n }) }));
  expect(await failureOf(expect(t.odd).not.toLeak("4111111111111111", now))).toContain("attr.card");
});

test("it needs some record, of any signal, and no refusal of any", async () => {
  expect(await failureOf(expect(t.odd).not.toLeak("hunter2", now))).toContain("received nothing at all");
  await send(t.odd, logs({}));
  await expect(t.odd).not.toLeak("hunter2", now);
  await post(`${t.odd.url}/v1/traces`, traces(span("s", { kind: "hunter2" })));
  expect(await failureOf(expect(t.odd).not.toLeak("hunter2", now))).toMatch(/refused an export.*"\*\*\*"/s);
});

test.each([[[]], [[""]], [[undefined]], [["a", undefined]], [[/a/]]])("the texts %j are refused", async (texts) => {
  expect(await failureOf(expect(t.odd).not.toLeak(...texts))).toContain("takes one or more strings");
});
