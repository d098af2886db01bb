import { gzipSync } from "node:zlib";
import { EXPORT_TRACES, post, PROTOBUF, rawGrpc } from "./http";
import { field, rawRequest, rawSpan, span, traces } from "./otlp";

const MiB = 1024 * 1024;

/** A gzip stream may have many members, so this never needs the gigabyte in memory. */
const bomb = () => Buffer.concat(Array(64).fill(gzipSync(Buffer.alloc(16 * MiB))));

function deepProtobuf() {
  let value = field(1, "core");
  for (let level = 0; level < 10_000; level++) value = field(5, field(1, value));
  return rawRequest(rawSpan("deep", field(9, field(1, "k"), field(2, value))));
}

function deepJson() {
  const value = `${'{"arrayValue":{"values":['.repeat(10_000)}{}${"]}}".repeat(10_000)}`;
  return JSON.stringify(traces(span("deep", { attributes: [{ key: "k", value: "VALUE" }] }))).replace('"VALUE"', value);
}

const overHttp = (headers) => async (url, body) => {
  const { status, text } = await post(`${url}/v1/traces`, body, headers);
  return `${status} ${text}`;
};
const overGrpc = (headers) => async (url, body) => {
  const reply = await rawGrpc(url + EXPORT_TRACES, body, headers);
  return `${reply.code} ${reply.message}${reply.body}`;
};
const TOO_DEEP = /Rejected.*nests deeper than 64 levels/s;

export const OVERSIZED = [
  {
    title: "gzip that inflates to 1 GiB, over HTTP",
    make: bomb,
    deliver: overHttp({ ...PROTOBUF, "content-encoding": "gzip" }),
    refusal: /^413 /,
  },
  {
    title: "gzip that inflates to 1 GiB, over gRPC",
    make: bomb,
    deliver: overGrpc({ "grpc-encoding": "gzip" }),
    refusal: /^8 .*larger than/,
  },
  {
    title: "a 65 MiB body, over HTTP",
    make: () => Buffer.alloc(65 * MiB),
    deliver: overHttp(PROTOBUF),
    refusal: /^413 /,
  },
  {
    title: "a 65 MiB body, over gRPC",
    make: () => Buffer.alloc(65 * MiB),
    deliver: overGrpc({}),
    refusal: /^8 .*larger than/,
  },
  {
    title: "a value nested 10,000 deep, as protobuf",
    make: deepProtobuf,
    deliver: overHttp(PROTOBUF),
    refusal: TOO_DEEP,
  },
  { title: "a value nested 10,000 deep, over gRPC", make: deepProtobuf, deliver: overGrpc({}), refusal: TOO_DEEP },
  { title: "a value nested 10,000 deep, as JSON", make: deepJson, deliver: overHttp({}), refusal: TOO_DEEP },
];
