import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { fromBinary } from "@bufbuild/protobuf";
import { compress as snappy } from "snappyjs";
import { BadRequestSchema } from "../../gen/google/rpc/error_details_pb";
import { StatusSchema } from "../../gen/google/rpc/status_pb";
import { sleep, until, useHarness } from "../support/harness";
import { EXPORT_TRACES, get, post, PROTOBUF, rawGrpc } from "../support/http";
import { anyValue, logs, namesOf, span, toProtobuf, traces } from "../support/otlp";

const t = useHarness();
const one = traces(span("squeezed"));
const json = Buffer.from(JSON.stringify(one));
const stored = async () => namesOf(await t.odd.spans.findAll());

function snappyFramed(data: Buffer) {
  let crc = -1;
  for (const byte of data) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (-(crc & 1) & 0x82f63b78);
  }
  const block = snappy(data);
  const header = Buffer.alloc(8);
  header.writeUIntLE(block.length + 4, 1, 3);
  header.writeUInt32LE((((~crc >>> 15) | (~crc << 17)) + 0xa282ead8) >>> 0, 4);
  return Buffer.concat([Buffer.from("ff060000734e61507059", "hex"), header, block]);
}

describe("success", () => {
  test.each([
    ["application/json", "{}", "{}"],
    ["application/json", "", "{}"],
    ["application/x-protobuf", "", ""],
  ])("an empty %s request %j is answered in kind", async (type, body, text) => {
    expect(await post(`${t.odd.url}/v1/logs`, body, { "content-type": type })).toMatchObject({
      status: 200,
      headers: { "content-type": type },
      text,
    });
  });

  const fixture = (name: string) => readFileSync(join(__dirname, "..", "fixtures", name));
  const encodings = [
    ["gzip", gzipSync(json)],
    ["GZIP", gzipSync(json)],
    ["deflate", deflateSync(json)],
    ["deflate", deflateRawSync(json)],
    ["br", brotliCompressSync(json)],
    ["zstd", fixture("span-sized.json.zst")],
    ["zstd", fixture("span-streamed.json.zst")],
    ["snappy", snappy(json)],
    ["snappy", snappyFramed(json)],
    ["gzip, br", brotliCompressSync(gzipSync(json))],
  ] as const;

  test.each(encodings)("Content-Encoding %s (%#) is read, and refused if it is cut short", async (encoding, body) => {
    const headers = { "content-encoding": encoding };
    expect(await post(`${t.odd.url}/v1/traces`, body.subarray(0, -9), headers)).toMatchObject({
      status: 400,
      json: { message: expect.stringMatching(/^The body is not valid/) },
    });
    expect((await post(`${t.odd.url}/v1/traces`, body, headers)).text).toBe("{}");
    expect(await stored()).toEqual(["squeezed"]);
  });

  test.each([
    ["gzip", gzipSync],
    ["deflate", deflateSync],
    ["snappy", snappyFramed],
  ])("gRPC reads %s", async (encoding, compress) => {
    expect(
      await rawGrpc(t.odd.url + EXPORT_TRACES, compress(toProtobuf(one)), { "grpc-encoding": encoding }),
    ).toMatchObject({ code: 0 });
    expect(await stored()).toEqual(["squeezed"]);
  });

  test.each([
    ["a chunked body", { "transfer-encoding": "chunked" }],
    ["a media type parameter", { "content-type": "Application/JSON; charset=utf-8" }],
    ["Upgrade: h2c", { connection: "Upgrade, HTTP2-Settings", upgrade: "h2c", "http2-settings": "AAMAAABkAAQAAP__" }],
    ["Expect: 100-continue", { expect: "100-continue" }],
  ])("%s", async (_, headers) => {
    expect((await post(`${t.odd.url}/v1/traces`, json, headers)).text).toBe("{}");
    expect(await stored()).toEqual(["squeezed"]);
  });

  test.each(["//v1/logs", "/v1/logs/", "/v1//logs?x=1"])("the path %s", async (path) => {
    const headers = { "x-odd-namespace": t.name };
    expect((await post(t.root.url + path, logs({ body: anyValue("here") }), headers)).text).toBe("{}");
    expect(await t.odd.logs.findAll()).toMatchObject([{ body: "here" }]);
  });

  test("a 6 MB gRPC export", async () => {
    const name = "n".repeat(6_000_000);
    expect(await rawGrpc(t.odd.url + EXPORT_TRACES, toProtobuf(traces(span(name))))).toMatchObject({ code: 0 });
    expect((await stored())[0] === name).toBe(true);
  });

  test("an HTTP/2 preface that comes a few bytes at a time", async () => {
    const socket = connect(t.port, "127.0.0.1").setNoDelay();
    for (const piece of ["P", "RI * HT", "TP/2.0\r\n\r\nSM\r\n\r\n"]) await sleep(20, socket.write(piece));
    const [frame] = await socket.take(1).toArray();
    const SETTINGS = 4;
    expect(frame[3]).toBe(SETTINGS);
  });
});

describe("failure", () => {
  test("undecodable protobuf gets a protobuf Status that names the field", async () => {
    const reply = await post(`${t.odd.url}/v1/traces`, toProtobuf(one).subarray(0, -3), PROTOBUF);
    expect(reply).toMatchObject({ status: 400, headers: PROTOBUF });
    const { code, details } = fromBinary(StatusSchema, reply.body);
    expect(code).toBe(3);
    expect(fromBinary(BadRequestSchema, details[0].value).fieldViolations[0].field).toBe("resourceSpans[0]");
  });

  test.each([
    ['{"resourceSpans": [}', "line 1, column 20"],
    ['{"resourceSpans": {}}', "resourceSpans"],
    ['{"resourceSpans": [{"scopeSpans": [7]}]}', "resourceSpans[0].scopeSpans[0]"],
    [`${json}\n{"resourceSpans": [`, "line 2, column 20"],
    ["[]", "the body"],
  ])("undecodable JSON (%#) gets a JSON Status, and nothing is stored", async (body, field) => {
    expect(await post(`${t.odd.url}/v1/traces`, body)).toMatchObject({
      status: 400,
      json: {
        code: 3,
        details: [{ "@type": "type.googleapis.com/google.rpc.BadRequest", fieldViolations: [{ field }] }],
      },
    });
    expect(await stored()).toEqual([]);
  });

  test.each([
    ["/v1/traces", { "content-type": "text/plain" }, 415, "application/x-protobuf or application/json"],
    ["/v1/traces", { "content-type": "nonsense" }, 415, "application/x-protobuf or application/json"],
    ["/v1/traces", { "content-encoding": "lzma" }, 415, "gzip"],
    ["", {}, 404, "has /v1/<signal> appended"],
    ["/v1/traces/v1/traces", {}, 404, "used as they are"],
  ])("%s with %j is refused with advice, and journalled", async (path, headers, status, advice) => {
    const reply = await post(t.root.url + (path || "/"), json, { ...headers, "x-odd-namespace": t.name });
    expect(reply).toMatchObject({ status, json: { message: expect.stringContaining(advice) } });
    expect(await t.odd.requests()).toMatchObject([{ status, error: reply.json.message }]);
  });

  test("a doubled path is refused inside a namespace too", async () => {
    expect((await post(`${t.odd.url}/v1/traces/v1/traces`, json)).status).toBe(404);
    expect(await t.odd.requests()).toMatchObject([{ status: 404, signal: "traces" }]);
  });

  test("gzip without its header, and a GET, are named", async () => {
    expect((await post(`${t.odd.url}/v1/traces`, gzipSync(json))).json.message).toMatch(/lacks its "Content-Encoding/);
    expect(await get(`${t.odd.url}/v1/traces`)).toMatchObject({
      status: 405,
      json: { error: expect.stringContaining("/query/v1/spans") },
    });
  });

  test("gRPC failures are journalled with the status that OTLP asks for", async () => {
    const url = t.odd.url + EXPORT_TRACES;
    expect(await rawGrpc(url, Buffer.from([0x0a, 0x7f]))).toMatchObject({ code: 3 });
    expect(await rawGrpc(url, json, { "grpc-encoding": "lzma" })).toMatchObject({
      code: 12,
      message: expect.stringContaining("gzip"),
    });
    expect(await t.odd.requests()).toMatchObject([
      { status: 400, transport: "grpc" },
      { status: 415, encoding: "lzma" },
    ]);
  });

  test("a sender that vanishes mid-body is journalled, and nothing of it is stored", async () => {
    const socket = connect(t.port, "127.0.0.1");
    socket.write(
      `POST /${t.name}/v1/traces HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: 9999\r\n\r\n${json}`,
    );
    await sleep(50);
    socket.destroy();
    await until(async () => (await t.odd.requests()).length > 0);
    expect(await t.odd.requests()).toMatchObject([{ status: 0, error: expect.stringContaining("closed before") }]);
    expect(await stored()).toEqual([]);
  });
});
