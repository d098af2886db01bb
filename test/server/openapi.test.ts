import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv/dist/2020";
import description from "../../dist/openapi.json";
import { ITEM_KINDS } from "../support/appinsights";
import { useHarness } from "../support/harness";
import { call, get } from "../support/http";
import { profiles, SNAPSHOT, TRACE_ID } from "../support/otlp";
import { ROOT, run } from "../support/process";
import { TERM_RECORDS } from "../support/term-cases";

const t = useHarness();
const operations = Object.entries(description.paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({ path, method: method.toUpperCase(), operation })),
);

test("it is served, and a validator accepts it", async () => {
  expect((await get(`${t.odd.url}/openapi.json`)).json).toEqual(description);
  expect(new Set(operations.map(({ operation }) => operation.operationId)).size).toBe(operations.length);
  expect(await run("node_modules/.bin/validate-api", ["dist/openapi.json"])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('"valid": true'),
  });
});

test("every REST route is in it", async () => {
  const routes = (await run(process.execPath, ["test/apps/routes.cjs"])).stdout.trim().split("\n");
  const isRest = (route) => !/^HEAD| \/(odd\.\w+)?$| \/[\w.]+\/[A-Z]\w+$/.test(route);
  const isDescribed = (route) => {
    const pattern = new RegExp(
      `^${route
        .replace(/:signal/, "(spans|{signal})")
        .replace(/:kind/, "(events|{kind})")
        .replace(":id", "{id}")}$`,
    );
    return operations.some(({ method, path }) => pattern.test(`${method} ${path}`));
  };
  expect(routes.filter(isRest).length).toBeGreaterThan(50);
  expect(routes.filter(isRest).filter((route) => !isDescribed(route))).toEqual([]);
});

test("every operation is served, and its real replies fit their schemas", async () => {
  const withUnions = JSON.parse(JSON.stringify(description).replaceAll('"x-anyOf"', '"anyOf"'));
  const ajv = new Ajv({ strict: false }).addSchema({ $id: "odd", ...withUnions });
  const [spans, logs, metrics] = TERM_RECORDS;
  const items = ITEM_KINDS.map(({ item }) => item);
  const bodies = [
    [/^\/v1\/traces/, spans],
    [/^\/v1\/logs/, logs],
    [/^\/v1\/metrics/, metrics],
    [/^\/v1d/, profiles()],
    [/track/, [...items, {}]],
    [/traces\/expect/, { pattern: "name=none", waitMs: 0 }],
    [/expect/, { terms: ["service=none"], waitMs: 0 }],
    [/faults/, { action: "throttle" }],
    [/series|outline|findings|captures|terms|baseline/, {}],
    [/./, SNAPSHOT],
  ];
  const { id } = await t.odd.capture({ traced: false });
  const failures = [];
  let validated = 0;
  const isReset = ({ method }) => Number(method === "DELETE");
  for (const { path, method, operation } of operations.toSorted((a, b) => isReset(a) - isReset(b))) {
    // Its reply stays open. The tests of `odd run` use it.
    if (/\/(checks|baselines)/.test(path)) continue;
    const has = (name) => operation.parameters.some((parameter) => parameter.name === name);
    const url =
      t.odd.url +
      path
        .replace("{signal}", "spans")
        .replace("{kind}", "events")
        .replace("{id}", path.includes("captures") ? id : TRACE_ID);
    const body = method === "POST" ? bodies.find(([pattern]) => pattern.test(path))[1] : undefined;
    const formats = path.includes("appinsights") ? ["proto3", "plain"] : ["proto3", "plain", "otlp"];
    for (const format of has("format") ? formats : [""]) {
      const search = [
        format && `format=${format}&after=0`,
        has("take") && "take=all",
        has("wait_ms") && "wait_ms=0",
        has("report") && "report=true",
      ]
        .filter(Boolean)
        .join("&");
      const reply = await call(method, `${url}?${search}`, body, { accept: "application/json" });
      const status = reply.status in operation.responses ? reply.status : "default";
      if (status === "default" && `${method} ${path}` !== "GET /query/v1/traces/expect")
        failures.push([method, path, reply.text]);
      if (reply.json === undefined) continue;
      const pointer = [
        "paths",
        path,
        method.toLowerCase(),
        "responses",
        status,
        "content",
        "application/json",
        "schema",
      ];
      const fits = ajv.getSchema(
        `odd#/${pointer.map((step) => encodeURIComponent(String(step).replaceAll("/", "~1"))).join("/")}`,
      );
      if (!fits(reply.json)) failures.push([method, path, format, fits.errors.slice(-3)]);
      validated++;
    }
  }
  expect([failures, validated > 80]).toEqual([[], true]);
}, 120_000);

test("a client that is generated from it opens a capture and gets a verdict", async () => {
  const folder = mkdtempSync(join(ROOT, "examples", "broken-"));
  try {
    cpSync("test/apps/generated-client.mts", join(folder, "client.mts"));
    await run("node_modules/.bin/openapi-typescript", ["dist/openapi.json", "-o", join(folder, "api.d.ts")]);
    const flags = "--strict --skipLibCheck --module node16 --target es2022 --types node".split(" ");
    expect(await run("node_modules/.bin/tsc", [...flags, join(folder, "client.mts")])).toMatchObject({
      code: 0,
      stdout: "",
    });
    expect(await run(process.execPath, [join(folder, "client.mjs"), t.odd.url])).toMatchObject({
      stdout: "true true\n",
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}, 120_000);
