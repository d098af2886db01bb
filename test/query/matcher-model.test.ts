import { inspect } from "node:util";
import { create, type DescField, type DescMessage, fromBinary, toBinary, toJson } from "@bufbuild/protobuf";
import fc from "fast-check";
import { ProfileQueryService } from "../../gen/odd/v1/profile_query_service_pb";
import { LogQueryService } from "../../gen/odddotnet/proto/logs/v1/log_query_service_pb";
import { MetricQueryService } from "../../gen/odddotnet/proto/metrics/v1/metric_query_service_pb";
import { SpanQueryService } from "../../gen/odddotnet/proto/trace/v1/span_query_service_pb";
import { matches } from "../model/evaluate";
import { Dice, randomFilter, randomMessage } from "../model/generate";
import { randomItems } from "../model/items";
import { scramble } from "../model/scramble";
import { ITEM_KINDS } from "../support/appinsights";
import { untilWaiting, useHarness } from "../support/harness";
import { get, post, PROTOBUF } from "../support/http";
import { EXPORTS } from "../support/otlp";

const t = useHarness();
const SEED = Number(process.env.SEED ?? 20_260_218);

const SIGNALS = [
  { name: "spans", service: SpanQueryService, ...EXPORTS.resourceSpans },
  { name: "metrics", service: MetricQueryService, ...EXPORTS.resourceMetrics },
  { name: "logs", service: LogQueryService, ...EXPORTS.resourceLogs },
];
const PROFILES = { name: "profiles", service: ProfileQueryService, ...EXPORTS.resourceProfiles };
const whereOf = (signal) => signal.service.method.query.input.field.filters.message;

/** One request of `size` records, with each record as the evaluator reads it and as a query should return it. */
function randomExport(dice: Dice, signal, size: number) {
  if (signal.baseType) return randomItems(dice, signal, size);
  const [resources] = signal.schema.fields;
  const [resourceField, scopes, url] = resources.message.fields;
  const [scopeField, records] = scopes.message.fields;
  const maybe = (field: DescField) => (dice.below(6) === 0 ? undefined : randomMessage(dice, field.message!));
  const [resource, scope] = [maybe(resourceField), maybe(scopeField)];
  const [resourceUrl, scopeUrl] = [0, 1].map(() => dice.pick(["", "alpha", "alpha beta"]));
  const list = dice.list(size, size, () => randomMessage(dice, records.message));
  const entry = {
    resource,
    [url.localName]: resourceUrl,
    [scopes.localName]: [{ scope, schemaUrl: scopeUrl, [records.localName]: list }],
  };
  const flat = signal.service.method.streamQuery.output;
  const items = list.map((record) => {
    const init = {
      [flat.fields[0].localName]: record,
      resource,
      instrumentationScope: scope,
      resourceSchemaUrl: resourceUrl,
      instrumentationScopeSchemaUrl: scopeUrl,
    };
    return { record, resource, scope, resourceUrl, scopeUrl, json: toJson(flat, create(flat, init)) };
  });
  return { request: create(signal.schema, { [resources.localName]: [entry] }), items };
}

async function deliver(dice: Dice, url: string, signal, request) {
  if (signal.baseType) return expect((await post(`${url}/v2/track`, request)).json.errors).toEqual([]);
  const reply =
    dice.below(4) === 0
      ? await post(url + signal.path, toJson(signal.schema, request, { useProtoFieldName: dice.below(2) === 0 }))
      : await post(url + signal.path, scramble(dice, signal.schema, toBinary(signal.schema, request)), PROTOBUF);
  expect([reply.status, /Rejected.*/.exec(reply.text)?.[0]]).toEqual([200, undefined]);
}

/** Asks in binary over Connect, or in JSON over REST, and gives the records as proto3 JSON. */
async function ask(dice: Dice, url: string, signal, where, milliseconds = 0) {
  const { input, output } = signal.service.method.query;
  const request = create(input, {
    filters: [where],
    take: { value: { case: "takeAll", value: {} } },
    duration: { milliseconds },
  });
  if (dice.below(2) === 0) {
    const { json } = await post(`${url}/query/v1/${signal.name}`, toJson(input, request));
    return json.items ?? json;
  }
  const reply = await post(`${url}/${signal.service.typeName}/Query`, toBinary(input, request), {
    "content-type": "application/proto",
  });
  return reply.json ?? toJson(output, fromBinary(output, reply.body))[output.fields[0].jsonName] ?? [];
}

const expected = (where, items) => items.filter((item) => matches(where, item, items)).map((item) => item.json);
const dicey = (numRuns: number, run: (dice: Dice) => Promise<void>) =>
  fc.assert(
    fc.asyncProperty(fc.noShrink(fc.nat()), (seed) => run(new Dice(seed))),
    { seed: SEED, numRuns },
  );

test.each([...SIGNALS, ...ITEM_KINDS])(
  "on random $name and filters, the server agrees with a plain evaluator",
  async (signal) => {
    let splits = 0;
    await dicey(signal.baseType ? 6 : 12, async (dice) => {
      const { url } = t.root.namespace();
      const exports = dice.list(3, 3, () => randomExport(dice, signal, 4));
      for (const { request } of exports) await deliver(dice, url, signal, request);
      const items = exports.flatMap((sent) => sent.items);
      expect((await get(`${url}/query/v1/${signal.name}?take=all`)).json.items).toEqual(items.map((item) => item.json));
      for (let round = 0; round < 50; round++) {
        const where = create(whereOf(signal), randomFilter(dice, whereOf(signal)));
        const found = expected(where, items);
        expect(await ask(dice, url, signal, where)).toEqual(found);
        if (found.length > 0 && found.length < items.length) splits++;
      }
    });
    expect(splits).toBeGreaterThan(100);
  },
);

test("waiting queries on relatives agree with it, in whatever order the spans arrive", async () => {
  const [signal] = SIGNALS;
  const relations = whereOf(signal).fields.filter(({ number }) => number >= 102 && number <= 105);
  const sorted = (items) => items.map((item) => inspect(item, { sorted: true, depth: null })).sort();
  let found = 0;
  await dicey(4, async (dice) => {
    const view = t.root.namespace();
    const exports = dice.list(8, 8, () => randomExport(dice, signal, 2));
    const items = exports.flatMap((sent) => sent.items);
    const filters = dice.list(30, 30, () =>
      create(whereOf(signal), randomFilter(dice, whereOf(signal), { route: [dice.pick(relations)], depth: 1 })),
    );
    await deliver(dice, view.url, signal, exports.pop()!.request);
    const replies = filters.map((where) => ask(dice, view.url, signal, where, 1500));
    await untilWaiting(view, filters.length);
    for (const { request } of exports) await deliver(dice, view.url, signal, request);
    for (const [i, reply] of (await Promise.all(replies)).entries()) {
      expect(sorted(reply)).toEqual(sorted(expected(filters[i], items)));
      found += reply.length;
    }
  });
  expect(found).toBeGreaterThan(100);
});

/** Each field of each filter message, and each comparison of each property, with the shortest route to it. */
function casesOf(root: DescMessage) {
  const cases = [];
  const routes = new Map([[root, [] as DescField[]]]);
  for (const [desc, route] of routes) {
    const comparisons = desc.field.compareAs?.enum!.values.filter(
      ({ number }) => number > 0 && (number < 100 || /^(String|Severity)/.test(desc.name)),
    );
    for (const { number, name } of comparisons ?? [])
      cases.push({ title: `${desc.name} ${name}`, route, compareAs: number });
    for (const field of comparisons ? [] : desc.fields.filter(({ name }) => name !== "label" && name !== "key")) {
      cases.push({ title: `${desc.name}.${field.name}`, route: [...route, field] });
      if (field.message && field.name !== "any" && !routes.has(field.message))
        routes.set(field.message, [...route, field]);
    }
  }
  return cases;
}

/** Profiles whose dictionary holds each value once, with each as a filter sees it. */
function randomProfiles(dice: Dice) {
  const { request, items } = randomExport(dice, PROFILES, 1);
  const [{ record: profile, resource, scope }] = items;
  const dictionary = PROFILES.schema.field.dictionary.message!;
  const entries = dice.list(2, 2, () => ({
    key: dice.pick(["colour", "size"]),
    value: randomMessage(dice, dictionary.field.attributeTable.message!.field.value.message!),
  }));
  const link = randomMessage(dice, dictionary.field.linkTable.message!);
  const [sampleType, sampleUnit] = dice.list(2, 2, () => dice.pick(["alpha", "300"]));
  request.dictionary = create(dictionary, {
    stringTable: ["", sampleType, sampleUnit, ...entries.map(({ key }) => key)],
    attributeTable: [{}, ...entries.map(({ value }, i) => ({ keyStrindex: 3 + i, value }))],
    linkTable: [{}, link],
  });
  const flat = PROFILES.service.method.streamQuery.output;
  const indexed = {
    sampleType: { typeStrindex: 1, unitStrindex: 2 },
    attributeIndices: [1],
    samples: [{ attributeIndices: [2], linkIndex: 1 }],
  };
  Object.assign(
    profile,
    create(flat.field.profile.message!, {
      ...indexed,
      profileId: profile.profileId,
      timeUnixNano: profile.timeUnixNano,
      durationNano: profile.durationNano,
    }),
  );
  const record = {
    ...profile,
    sampleType,
    sampleUnit,
    attributes: [entries[0]],
    sampleAttributes: [entries[1]],
    traceId: [link.traceId],
    spanId: [link.spanId],
  };
  const json = { ...items[0].json, ...toJson(flat, create(flat, { profile, dictionary: request.dictionary })) };
  return { request, items: [{ ...items[0], record, resource, scope, json }] };
}

test.each([...SIGNALS, PROFILES, ...ITEM_KINDS])(
  "every field of every $name filter has a case that matches and one that does not",
  async (signal) => {
    const dice = new Dice(SEED);
    const exports = dice.list(40, 40, () =>
      signal === PROFILES ? randomProfiles(dice) : randomExport(dice, signal, 3),
    );
    for (const { request } of exports) await deliver(dice, t.odd.url, signal, request);
    const items = exports.flatMap((sent) => sent.items);
    const splits = (where) => ![0, items.length].includes(expected(where, items).length);

    const uncovered = [];
    for (const { title, ...forced } of casesOf(whereOf(signal))) {
      let where;
      for (let tries = 0; tries < 3000 && !(where && splits(where)); tries++)
        where = create(whereOf(signal), randomFilter(dice, whereOf(signal), forced));
      if (splits(where))
        expect([title, await ask(dice, t.odd.url, signal, where)]).toEqual([title, expected(where, items)]);
      else uncovered.push(title);
    }
    expect(uncovered).toEqual([]);
  },
);
