// What the server offers to a client library in another language.
import { spawn } from "node:child_process";
import { once } from "node:events";
import "odd-harness/jest";
import { spanIn } from "../support/captures";
import { sleep, useHarness, withHarness } from "../support/harness";
import { get, post } from "../support/http";
import { anyValue, logs, namesOf, send, SNAPSHOT, span, traces } from "../support/otlp";
import { ODD, odd, run } from "../support/process";
import { failureOf } from "../support/verdicts";

const t = useHarness();
const withoutProxy = (env: object) => ({ ...env, NO_PROXY: undefined, no_proxy: undefined });

describe("the variables", () => {
  test("are those of env(), from the route and from the command", async () => {
    await withHarness({ token: "it's,$secret", appInsightsAsOtlp: true }, async (root) => {
      const team = root.namespace("team a/b");
      const expected = withoutProxy(team.env());
      const { json } = await get(`${team.url}/control/v1/env`, { authorization: "Bearer it's,$secret" });
      expect([withoutProxy(json), json.NO_PROXY]).toEqual([expected, "127.0.0.1,localhost"]);
      expect((await get(`${team.url}/control/v1/env`)).status).toBe(401);

      const args = ["env", "--url", team.url, "--token", "it's,$secret"];
      expect(withoutProxy(JSON.parse((await odd([...args, "--format", "json"])).stdout))).toEqual(expected);
      expect((await odd([...args, "--format", "dotenv"])).stdout).toContain("\nODD_TOKEN=it's,$secret\n");
      const script = `${(await odd([...args, "--probe"])).stdout}\nexec "$0" -p 'JSON.stringify(process.env)'`;
      const evaluated = JSON.parse((await run("sh", ["-c", script, process.execPath])).stdout);
      expect(withoutProxy(evaluated)).toMatchObject({ ...expected, NODE_OPTIONS: expect.stringContaining("probe") });
    });
  });

  test("name the harness as its caller did, and override what the caller has inherited", async () => {
    const search = "inherited=OTEL_EXPORTER_OTLP_LOGS_ENDPOINT&inherited=OTEL_EXPORTER_OTLP_HEADERS&no_proxy=db,cache";
    const { json } = await get(`${t.root.url}/control/v1/env?${search}`, { host: "host.docker.internal:4318" });
    expect(json).toMatchObject({
      OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: "http://host.docker.internal:4318/v1/logs",
      OTEL_EXPORTER_OTLP_HEADERS: "",
      no_proxy: "db,cache,host.docker.internal,localhost",
    });
    expect(json).not.toHaveProperty("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT");
  });

  test("are refused for a mistyped parameter or format, and where no harness runs", async () => {
    expect((await get(`${t.odd.url}/control/v1/env?probe=true`)).status).toBe(400);
    expect(await odd(["env", "--url", t.odd.url, "--format", "jsn"])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('did you mean "json"'),
    });
    expect(await odd(["env", "--url", "http://127.0.0.1:1"])).toMatchObject({ code: 2, stdout: "" });
  });
});

test("a line of terms is split, and compiled to filters that a query takes", async () => {
  const read = async (body: object) => (await post(`${t.odd.url}/control/v1/terms`, body)).json;
  await send(t.odd, traces(span("POST /orders"), span("POST")));
  expect(await read({ line: 'name="POST /orders" !root', terms: ["attr.a=b c"] })).toEqual({
    terms: ["name=POST /orders", "!root", "attr.a=b c"],
  });
  const { filters } = await read({ line: 'name="POST /orders"', signal: "spans" });
  const { json } = await post(`${t.odd.url}/query/v1/spans?format=plain`, { filters, ...SNAPSHOT });
  expect(namesOf(json.items)).toEqual(["POST /orders"]);
  expect((await read({ line: 'name="POST' })).error).toMatch(/never closed/);
  expect((await read({ line: "name=POST /orders", signal: "spans" })).error).toMatch(
    /^\/orders: spans have no such field/,
  );
  expect((await read({ line: "name=a", signal: "span" })).code).toBe("unknown-signal");
});

test("once a capture is told that the application is ready, its start casts no doubt, but can still leak", async () => {
  await using c = await t.odd.capture({ failOnDoubt: true });
  const query = (name: string) => spanIn({}, name, { kind: 3 });
  await send(t.odd, traces(query("create table"), spanIn(c, "request")));
  await send(t.odd, logs({ body: anyValue("Connecting with hunter2") }));
  expect(await failureOf(expect(c).not.toHaveSpan({ kind: "client" }))).toContain("create table");

  await sleep(2);
  expect((await post(`${t.odd.url}/control/v1/captures/${c.id}/ready`, "")).status).toBe(204);
  await expect(c).not.toHaveSpan({ kind: "client" });
  expect(await failureOf(expect(c).not.toLeak("hunter2"))).toContain("Connecting with ***");
  await send(t.odd, traces(query("lost its context")));
  expect(await failureOf(expect(c).not.toHaveSpan({ kind: "client" }))).toContain("lost its context");
});

test("with --exit-with-stdin, a server runs until its standard input closes", async () => {
  const server = spawn(process.execPath, [ODD, "serve", "--port", "0", "--exit-with-stdin"]);
  const [url] = JSON.parse(String((await once(server.stdout, "data"))[0])).urls;
  server.stdin.write("anything\n");
  expect((await get(`${url}/healthz`)).text).toBe("Healthy");
  server.stdin.end();
  expect(await once(server, "exit")).toEqual([0, null]);
});
