import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { folderOf } from "../support/conventions";
import { useHarness } from "../support/harness";
import { post } from "../support/http";
import { logs, metrics, namesOf, span, toProtobuf, traces } from "../support/otlp";
import { odd } from "../support/process";

const t = useHarness();
const [A, B] = [traces(span("a")), traces(span("b"))];
const BOTH = traces(span("a"), span("b"));
const json = (value) => Buffer.from(JSON.stringify(value));
const lines = Buffer.from(`${json(A)}\n${json(B)}\n`);
const prefixed = (...messages: Buffer[]) =>
  Buffer.concat(messages.flatMap((one) => [Buffer.from(one.length.toString(16).padStart(8, "0"), "hex"), one]));

/** One frame of one raw block. Node 20 has no encoder. */
function zstd(content: Buffer) {
  const block = Buffer.alloc(3);
  block.writeUIntLE((content.length << 3) | 1, 0, 3);
  return Buffer.concat([Buffer.from("28b52ffd0058", "hex"), block, content]);
}

const sendFile = (content, ...flags) =>
  odd(["send", join(folderOf({ saved: content }), "saved"), "--url", t.odd.url, ...flags]);

test.each([
  ["gzip", gzipSync(lines)],
  ["zstd", zstd(lines)],
  ["a wrapper", json({ status: "ok", result: { trace: BOTH } })],
  ["Tempo's batches", json({ batches: BOTH.resourceSpans })],
  ["an array", json([A, B])],
  ["a bare resource entry", json(BOTH.resourceSpans[0])],
  ["one protobuf request", toProtobuf(BOTH)],
  ["compressed protobuf", gzipSync(toProtobuf(BOTH))],
  ["length-prefixed protobuf", prefixed(toProtobuf(A), toProtobuf(B))],
  ["length-prefixed zstd protobuf", prefixed(zstd(toProtobuf(A)), zstd(toProtobuf(B)))],
  ["length-prefixed zstd JSON", prefixed(zstd(json(A)), zstd(json(B)))],
  ["length-prefixed protobuf in one zstd stream", zstd(prefixed(toProtobuf(A), toProtobuf(B)))],
])("odd send and odd check open %s", async (_, input) => {
  expect(await sendFile(input)).toMatchObject({ code: 0, stderr: "" });
  expect(namesOf(await t.odd.spans.findAll())).toEqual(["a", "b"]);
  expect((await odd(["check", "-"], { input })).stdout).toContain("Checked 2 records");
});

test("protobuf shows its signal by its content, or else takes it from --signal", async () => {
  await sendFile(toProtobuf(logs({ timeUnixNano: "1", severityNumber: 9, body: { stringValue: "hi" } })));
  await sendFile(toProtobuf(metrics({ name: "load", gauge: { dataPoints: [{ asInt: 1 }] } })));
  expect(await t.odd.stats()).toMatchObject({ logs: 1, metrics: 1 });
  expect(await sendFile(toProtobuf(logs({})))).toMatchObject({ code: 2, stderr: expect.stringContaining("--signal") });
  await sendFile(toProtobuf(logs({})), "--signal", "logs");
  expect(await t.odd.stats()).toMatchObject({ logs: 2 });
});

test.each([
  ["Zipkin's own JSON", json([{ traceId: "1", id: "2", name: "a", timestamp: 1 }])],
  ["Jaeger's own JSON", json({ data: [{ spans: [{ spanID: "1", operationName: "a" }] }] })],
  ["cut short", prefixed(toProtobuf(A)).subarray(0, -5)],
  ["unexpected end", gzipSync(lines).subarray(0, -12)],
])("a refusal says: %s", async (reason, content) => {
  expect(await sendFile(content)).toMatchObject({ code: 2, stderr: expect.stringContaining(reason) });
});

describe("output that has other lines among its requests", () => {
  const PREFIX = "[otel.javaagent 2026-01-02 03:04:05:100 +0000] [worker-1] INFO OtlpJsonLoggingSpanExporter - ";

  test("is sent, with a note of how many lines were skipped", async () => {
    const others = ['Listening on "port 80', "[main] started {", '{"level":30,"msg":"hi"}', "{ port: 80 }"];
    const content = [...others, json(A), "", PREFIX + json(B.resourceSpans[0])].join("\r\n");
    expect(await sendFile(content)).toMatchObject({ code: 0, stderr: expect.stringContaining("skipped 4 lines") });
    expect(namesOf(await t.odd.spans.findAll())).toEqual(["a", "b"]);
  });

  test.each([
    ["at its end", json(B).toString().slice(0, 150)],
    ["in its first key", `${PREFIX}{"reso`],
    ["at its start", json(B).toString().slice(150)],
    ["after a prefix", PREFIX + json(B).toString().slice(0, -9)],
    ["by losing its double quotes", json(B).toString().replaceAll('"', "'")],
    ["by being put in a string", JSON.stringify({ log: json(B).toString() })],
  ])("is refused if a request is spoilt %s", async (_, line) => {
    expect(await sendFile(`hello\n${json(A)}\n${line}\nbye\n`)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/line [345]/),
    });
  });

  test("is refused if it has no request at all", async () => {
    expect(await sendFile("hello\nworld\n")).toMatchObject({ code: 2, stderr: expect.stringContaining("line 1") });
  });
});

test("an empty file gets a warning, and a POST with no records names the keys that it ignored", async () => {
  expect(await sendFile("")).toMatchObject({ code: 0, stderr: expect.stringContaining("holds no requests") });
  expect((await post(`${t.odd.url}/v1/traces`, { trace: A, data: 1 })).text).toMatch(/trace.*data/);
});

test("one request that is larger than the heap is read in parts", () => {
  const entry = JSON.stringify(traces(...Array(100).fill(span("x".repeat(1000)))).resourceSpans[0]);
  const input = `{"resourceSpans":[${Array(600).fill(entry)}]}`;
  const args = ["--max-old-space-size=48", join(__dirname, "../../dist/src/cli/main.js"), "check", "-"];
  expect(spawnSync(process.execPath, args, { input, encoding: "utf8" }).stdout).toContain("Checked 60,000 records");
});
