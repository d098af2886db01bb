import snappy from "snappyjs";
import { useHarness } from "../support/harness";
import { EXPORT_TRACES, get, post, PROTOBUF, rawGrpc } from "../support/http";
import { field, profiles, rawRequest, rawSpan, span, traces } from "../support/otlp";
import { verdict } from "../support/verdicts";

// Past 2 MiB an export is read on another thread, and past 100,000 records it is stored in parts.
const t = useHarness();
const PADDING = "x".repeat(3 * 1024 * 1024);
const countOf = async (search) => (await verdict(t.odd, `spans?${search}&at_most=1000000&wait_ms=0`)).count;

test("every record of one in parts is stored once, in order, and is counted at about its size", async () => {
  const many = Buffer.concat(Array(120_000).fill(field(2, rawSpan("a"))));
  const body = field(1, field(2, many, field(2, rawSpan("last"))));
  expect((await rawGrpc(t.odd.url + EXPORT_TRACES, body)).code).toBe(0);
  const { spans, bytes } = await t.odd.stats();
  expect([spans, await countOf("name=a"), Math.round((bytes - body.length) / spans)]).toEqual([120_001, 120_000, 12]);
  expect((await get(`${t.odd.url}/query/v1/spans?last=1&take=all&format=plain`)).json.items).toMatchObject([
    { name: "last" },
  ]);
});

test("several at once each get their own answer, a refusal too", async () => {
  const url = `${t.odd.url}/v1/traces`;
  const lines = Array.from({ length: 1200 }, () =>
    JSON.stringify(traces(span(PADDING.slice(0, 2000), { kind: 2 }))),
  ).join("\n");
  const replies = await Promise.all([
    post(url, rawRequest(rawSpan(PADDING)).subarray(0, -1), PROTOBUF),
    post(url, traces(span(PADDING, { kind: 3 }), span("bad", { kind: [] }))),
    post(url, lines),
    post(`${t.odd.url}/v1development/profiles`, profiles({ originalPayloadFormat: PADDING })),
  ]);
  expect(replies.map(({ status }) => status)).toEqual([400, 200, 200, 200]);
  expect(replies[1].json.partialSuccess).toMatchObject({
    rejectedSpans: "1",
    errorMessage: expect.stringContaining("spans[1].kind"),
  });
  expect([await countOf("kind=client"), await countOf("kind=server")]).toEqual([1, 1200]);
  expect(await t.odd.profiles.findAll({ sampleType: "cpu" })).toHaveLength(1);
});

test("one in Snappy is decoded on another thread, and refused there if it is broken", async () => {
  const body = snappy.compress(rawRequest(rawSpan(PADDING + PADDING)));
  const send = (bytes) => post(`${t.odd.url}/v1/traces`, bytes, { ...PROTOBUF, "content-encoding": "snappy" });
  expect(await send(body.subarray(0, -3))).toMatchObject({
    status: 400,
    text: expect.stringContaining("not the size"),
  });
  expect([(await send(body)).status, (await t.odd.spans.find()).name.length]).toEqual([200, PADDING.length * 2]);
});
