import { gzipSync } from "node:zlib";
import snappy from "snappyjs";
import { withServer } from "../launch.mjs";
import { longestStall } from "../probes.mjs";
import { atMost, interleaved, ms } from "../rounds.mjs";

function field(number, ...parts) {
  const [value, length] = [Buffer.concat(parts), []];
  for (let rest = value.length; rest > 0 || length.length === 0; rest >>>= 7)
    length.push((rest & 127) | (rest > 127 ? 128 : 0));
  return Buffer.concat([Buffer.from([number * 8 + 2, ...length]), value]);
}

const repeat = (piece, times) => Buffer.alloc(piece.length * times, piece);
const ids = (n) =>
  Buffer.concat([field(1, Buffer.from(n.toString(16).padStart(32, "1"), "hex")), field(2, Buffer.alloc(8, 1))]);
const request = (records) => field(1, field(2, records));
const line = (n) =>
  `{"resourceSpans":[{"scopeSpans":[{"spans":[{"traceId":"${String(n).padStart(32, "1")}","spanId":"${"1".repeat(16)}"}]}]}]}\n`;
const item = (n) => `{"data":{"baseType":"EventData","baseData":{"name":"${n}"}}}\n`;
const listOf = (count, make) => Array.from({ length: count }, (_, n) => make(n));

/** Each is at one of the limits on an export. */
const bodies = () => [
  ["1,000,000 traces", "protobuf", request(Buffer.concat(listOf(1_000_000, (n) => field(2, ids(n)))))],
  ["1,000,000 spans with a field twice", "protobuf", request(repeat(field(2, ids(1), ids(2)), 1_000_000))],
  [
    "one span of 3,900,000 fields",
    "protobuf",
    request(field(2, ids(1), repeat(field(9, field(1, Buffer.from("k"))), 1_950_000))),
  ],
  [
    "1,000,000 bad spans in JSON",
    "json",
    Buffer.from(`{"resourceSpans":[{"scopeSpans":[{"spans":[${Array(1_000_000).fill('{"kind":[]}')}]}]}]}`),
  ],
  [
    "1,000,000 metrics",
    "protobuf",
    request(repeat(field(2, field(1, Buffer.from("m")), field(5, field(1))), 1_000_000)),
    "/v1/metrics",
  ],
  [
    "60 MB in Snappy",
    "protobuf",
    request(repeat(field(2, ids(1), field(5, Buffer.alloc(570, "ab"))), 100_000)),
    undefined,
    "snappy",
  ],
  ["100,000 lines", "json", Buffer.from(listOf(100_000, line).join(""))],
  ["100,000 items", "json", Buffer.from(listOf(100_000, item).join("")), "/v2/track"],
];

export async function* worst() {
  const trials = bodies().map(([name, format, plain, path = "/v1/traces", encoding = "gzip"]) => {
    const headers = { "content-type": `application/${format}`, "content-encoding": encoding };
    const body = encoding === "gzip" ? gzipSync(plain, { level: 1 }) : snappy.compress(plain);
    const post = async ({ http }) => {
      const response = await fetch(http + path, { method: "POST", headers, body });
      if (response.status !== 200) throw new Error(`${name}: ${await response.text()}`);
    };
    return [
      name,
      () => withServer("odd", ["--log-level", "info"], (server) => longestStall(server, () => post(server))),
    ];
  });
  const stalls = Object.entries(await interleaved(Object.fromEntries(trials))).sort(([, a], [, b]) => b - a);
  const detail = stalls.map(([name, stall]) => `${name}, ${ms(stall)}`).join("; ");
  yield atMost("Longest stall during the worst legal export, ms", stalls[0][1], 250, detail);
}
