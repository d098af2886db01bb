import { create, fromBinary, fromJson, toBinary, toJsonString } from "@bufbuild/protobuf";
import { ProfileQueryService } from "../../gen/odd/v1/profile_query_service_pb";
import { LogQueryService } from "../../gen/odddotnet/proto/logs/v1/log_query_service_pb";
import { MetricQueryService } from "../../gen/odddotnet/proto/metrics/v1/metric_query_service_pb";
import { SpanQueryService } from "../../gen/odddotnet/proto/trace/v1/span_query_service_pb";
import { Dice, randomFilter } from "../model/generate";
import { ITEM_KINDS } from "../support/appinsights";
import { useHarness, withHarness } from "../support/harness";
import { call, get, post, PROTOBUF, rawGrpc } from "../support/http";
import { EXPORTS, profiles, toProtobuf } from "../support/otlp";
import { TERM_RECORDS } from "../support/term-cases";

/** `MUTATIONS=200000 npx jest mutation` runs the long form. */
const CASES = Number(process.env.MUTATIONS ?? 2000);
const ROUND = 50;
const DEEP = { recursionLimit: 1000 };

const t = useHarness({ cacheExpirationMs: 600_000 });
const services = [SpanQueryService, LogQueryService, MetricQueryService, ProfileQueryService];
const SIGNALS = [...TERM_RECORDS, profiles()].map((request, i) => ({
  name: ["spans", "logs", "metrics", "profiles"][i],
  service: services[i],
  ...EXPORTS[Object.keys(request)[0]],
  json: Buffer.from(JSON.stringify(request)),
  protobuf: toProtobuf(request),
}));

function mutate(dice: Dice, original: Buffer, donor: Buffer) {
  const at = () => dice.below(original.length);
  const kind = dice.below(5);
  if (kind === 0) return original.subarray(0, at());
  if (kind === 1) return Buffer.concat([original.subarray(0, at()), donor.subarray(dice.below(donor.length))]);
  const bytes = Buffer.from(original);
  if (kind === 2) donor.subarray(dice.below(donor.length)).copy(bytes, at(), 0, 1 + dice.below(8));
  else dice.list(1, 3, () => (bytes[at()] ^= 1 << dice.below(8)));
  return bytes;
}

async function exportMutant(dice: Dice, signal) {
  const format = dice.pick(["json", "protobuf"]);
  const body = mutate(dice, signal[format], dice.pick(SIGNALS)[format]);
  if (format === "protobuf" && dice.below(10) === 0) {
    const service = signal.schema.file.services[0].typeName;
    expect([0, 3]).toContain((await rawGrpc(`${t.odd.url}/${service}/Export`, body)).code);
  } else {
    expect([200, 400]).toContain((await post(t.odd.url + signal.path, body, format === "json" ? {} : PROTOBUF)).status);
  }
}

async function askMutant(dice: Dice, signal) {
  const { input } = signal.service.method.query;
  const request = create(input, {
    filters: [randomFilter(dice, input.field.filters.message)],
    take: { value: { case: "takeAll", value: {} } },
    duration: {},
  });
  const isJson = dice.below(2) === 0;
  const bytes = Buffer.from(isJson ? toJsonString(input, request) : toBinary(input, request));
  // A mutant may well ask for a long wait, which the caller's own deadline then ends.
  const headers = { "content-type": isJson ? "application/json" : "application/proto", "connect-timeout-ms": "10" };
  const { status, text } = await post(
    `${t.odd.url}/${signal.service.typeName}/Query`,
    mutate(dice, bytes, bytes),
    headers,
  );
  expect([[200, 400, 504].includes(status), text]).toEqual([true, text]);
}

async function readBack(signal) {
  const accepted = (await t.odd.requests()).reduce((sum, { counts }) => sum + counts.accepted, 0);
  const { query, streamQuery } = signal.service.method;
  const itemsAs = async (format: string) =>
    (await get(`${t.odd.url}/query/v1/${signal.name}?take=all&format=${format}`)).json.items;
  const everything = toBinary(query.input, fromJson(query.input, { take: { takeAll: {} }, duration: {} }));
  const binary = await post(`${t.odd.url}/${signal.service.typeName}/Query`, everything, {
    "content-type": "application/proto",
  });
  const decoded = fromBinary(query.output, binary.body, { ...DEEP, readUnknownFields: false })[signal.name];
  const [proto3, plain, otlp] = await Promise.all(["proto3", "plain", "otlp"].map(itemsAs));
  expect([decoded.length, proto3.length, plain.length, otlp.length]).toEqual(Array(4).fill(accepted));
  const canonical = (flat) => toJsonString(streamQuery.output, flat);
  expect(proto3.map((item) => canonical(fromJson(streamQuery.output, item, DEEP)))).toEqual(decoded.map(canonical));
  return accepted;
}

test(
  `${CASES} mutated exports and queries are each answered, and what is acknowledged reads back in every format`,
  async () => {
    const dice = new Dice(Number(process.env.SEED ?? 7));
    let acknowledged = 0;
    for (let round = 0; round < CASES / ROUND; round++) {
      const signal = SIGNALS[round % SIGNALS.length];
      for (let i = 0; i < ROUND; i++) await (i < ROUND * 0.8 ? exportMutant : askMutant)(dice, signal);
      acknowledged += await readBack(signal);
      for (const route of ["/query/v1/all", "/control/v1/requests"]) await call("DELETE", t.odd.url + route);
    }
    expect(acknowledged).toBeGreaterThan(CASES / 10);
    expect((await t.odd.stats()).waitingQueries).toBe(0);
  },
  30_000 + CASES * 10,
);

test(
  "mutated Application Insights items are each accepted or named, and those accepted read back",
  async () => {
    const dice = new Dice(Number(process.env.SEED ?? 7));
    const items = ITEM_KINDS.map(({ item }) => item);
    const bodies = [JSON.stringify(items), items.map((item) => JSON.stringify(item)).join("\n")].map((text) =>
      Buffer.from(text),
    );
    await withHarness({ appInsightsAsOtlp: true, strict: true, cacheExpirationMs: 600_000 }, async ({ url }) => {
      let accepted = 0;
      for (let i = 0; i < CASES / 4; i++) {
        const { status, json } = await post(`${url}/v2/track`, mutate(dice, dice.pick(bodies), dice.pick(bodies)));
        expect([[200, 206, 400].includes(status), json.errors.length]).toEqual([
          true,
          json.itemsReceived - json.itemsAccepted,
        ]);
        accepted += json.itemsAccepted;
      }
      let stored = 0;
      for (const { name, service } of ITEM_KINDS) {
        const { json } = await get(`${url}/query/v1/${name}?take=all`);
        stored += json.items.map((item) => fromJson(service.method.streamQuery.output, item)).length;
      }
      expect([stored, accepted > CASES / 4]).toEqual([accepted, true]);
    });
  },
  30_000 + CASES * 10,
);
