import { connect } from "node:net";
import { connectHarness } from "odd-harness";
import { grpcClient, SPAN_QUERIES } from "../support/grpc";
import { untilWaiting, useHarness } from "../support/harness";
import { EXPORT_TRACES, get, post, rawGrpc } from "../support/http";
import { send, span, toProtobuf, traces } from "../support/otlp";
import { odd, serve } from "../support/process";

const t = useHarness();

test("every port serves every protocol, from one cache", async () => {
  const server = await serve(["serve"], { env: { ODD_PORT: "0, 0" } });
  for (const url of server.urls) {
    await send({ url }, traces(span("http")));
    await rawGrpc(url + EXPORT_TRACES, toProtobuf(traces(span("grpc"))));
  }
  expect((await get(`${server.url}/control/v1/stats`)).json.spans).toBe(4);
  await server.stop();
});

test("a flag wins over its variable, and refusals are logged as JSON lines", async () => {
  const env = { ODD_PORT: "not read", ODD_CACHE_EXPIRATION: "5", ODD_CACHE_MAX_BYTES: "2MiB", ODD_STRICT: "false" };
  const server = await serve(["--port", "0", "--cache-expiration", "2m"], { env });
  expect((await get(`${server.url}/control/v1/stats`)).json).toMatchObject({
    cacheExpirationMs: 120_000,
    cacheMaxBytes: 2 ** 21,
  });
  await post(`${server.url}/`, {});
  const { stdout } = await server.stop();
  expect(JSON.parse(stdout.split("\n")[1])).toMatchObject({ level: 40, status: 404, path: "/" });
});

test.each([
  [["--port", "70000"], {}, '--port "70000" will not do'],
  [[], { ODD_CACHE_EXPIRATION: "soon" }, 'ODD_CACHE_EXPIRATION "soon" will not do'],
  [[], { ODD_STRICT: "maybe" }, "Give true or false"],
  [["--cors-origin", "example.com/app"], {}, "Give an origin"],
  [["--log-level", "loud"], {}, "Give one of trace"],
  [["--tls-cert", "package.json"], {}, "--tls-key is missing"],
  [["--tls-cert", "package.json", "--tls-key", "package.json"], {}, "must be a PEM certificate"],
  [["--prot", "1"], {}, "Did you mean --port?"],
  [["qeury"], {}, 'did you mean "query"?'],
  [["query", "requests"], {}, 'did you mean "appinsights/requests"?'],
  [["expect", "appinsights/request"], {}, 'did you mean "appinsights/requests"?'],
])("%j with %j ends with one line and exit code 2", async (args, env, message) => {
  const { code, stderr } = await odd(args, { env });
  expect([code, stderr.split("\n")]).toEqual([2, [expect.stringContaining(message), ""]]);
});

test("a taken port ends the start, even if another was free", async () => {
  expect(await odd(["--port", "0", "--port", String(t.port)])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`Port ${t.port} is already in use`),
  });
});

test.each(["SIGINT", "SIGTERM"] as const)(
  "%s ends waiting queries with UNAVAILABLE, and exits though clients stay",
  async (signal) => {
    const server = await serve();
    const silent = connect(Number(new URL(server.url).port), "127.0.0.1").on("error", () => {});
    const client = grpcClient(server.url, SPAN_QUERIES);
    const answers = Promise.all([
      client.unary("Query", {}).catch((error) => error),
      post(`${server.url}/query/v1/spans`, {}),
      get(`${server.url}/query/v1/spans/stream`),
    ]);
    await untilWaiting(connectHarness(server.url), 3);
    expect(await server.stop(signal)).toMatchObject({ code: 0, stderr: "" });
    const message = "The harness is shutting down.";
    expect(await answers).toMatchObject([
      { code: 14, details: message },
      { status: 503 },
      { text: `{"error":"${message}"}\n` },
    ]);
    client.close();
    silent.destroy();
  },
);
