import { grpcClient } from "../support/grpc";
import { useHarness } from "../support/harness";
import { get, post, rawGrpc } from "../support/http";
import { profiles, send, spanId, toProtobuf, TRACE_ID } from "../support/otlp";

const t = useHarness();

test("a profile exported over gRPC comes back through odd.v1 with its dictionary", async () => {
  const path = "/opentelemetry.proto.collector.profiles.v1development.ProfilesService/Export";
  expect(await rawGrpc(t.odd.url + path, toProtobuf(profiles()))).toMatchObject({ code: 0, body: Buffer.alloc(0) });
  const client = grpcClient(t.odd.url, "odd.v1.ProfileQueryService");
  const reply = await client.unary("Query", {
    filters: [{ property: { sampleType: { compareAs: 1, compare: "cpu" } } }],
  });
  expect(reply.profiles).toMatchObject([
    { profile: { samples: [{ values: ["7"] }] }, dictionary: { stringTable: profiles().dictionary.stringTable } },
  ]);
  client.close();
});

test.each([
  ["sample_type=cpu", "sample_type=wall"],
  [`profile_id=${"aa".repeat(16)}`, `profile_id=${"ab".repeat(16)}`],
  [`trace_id=${TRACE_ID}`, `trace_id=${"ab".repeat(16)}`],
  ["attr.tier=gold", "attr.tier=tin"],
  ["resource.region=north", "resource.region=south"],
  ["scope=till", "scope=other"],
])("%s matches, and %s does not", async (hit, miss) => {
  await send(t.odd, profiles());
  expect([(await t.odd.profiles.findAll(hit)).length, (await t.odd.profiles.findAll(miss)).length]).toEqual([1, 0]);
});

test("the plain form has the dictionary's entries looked up", async () => {
  await send(t.odd, profiles());
  expect(await t.odd.profiles.find({ sampleType: "cpu" })).toMatchObject({
    sampleUnit: "nanoseconds",
    durationMs: 2,
    sampleCount: 1,
    attributes: { tier: "gold" },
    resource: { region: "north" },
    links: [{ traceId: TRACE_ID, spanId: spanId(1) }],
  });
});

test("each request in JSON Lines keeps its own dictionary", async () => {
  const line = JSON.stringify(profiles());
  await post(`${t.odd.url}/v1development/profiles`, `${line}\n${line.replace('"cpu"', '"heap"')}`);
  expect((await t.odd.profiles.findAll()).map(({ sampleType }) => sampleType)).toEqual(["cpu", "heap"]);
  expect((await get(`${t.odd.url}/query/v1/profiles?format=otlp`)).json.items).toEqual([profiles()]);
});

test("an index that the dictionary lacks is a warning", async () => {
  const { json } = await post(`${t.odd.url}/v1development/profiles`, profiles({ attributeIndices: [1, 40] }));
  expect(json.partialSuccess).toEqual({ errorMessage: expect.stringContaining("attribute_table") });
  expect((await t.odd.profiles.find()).attributes).toEqual({ tier: "gold" });
});
