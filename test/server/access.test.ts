import { readFileSync } from "node:fs";
import { credentials } from "@grpc/grpc-js";
import { connectHarness } from "odd-harness";
import { grpcClient, SPAN_QUERIES } from "../support/grpc";
import { useHarness, withHarness } from "../support/harness";
import { call, EXPORT_TRACES, frame, get, post, rawGrpc } from "../support/http";
import { send, span, toProtobuf, traces } from "../support/otlp";
import { run, serve } from "../support/process";

const t = useHarness({ corsOrigins: ["https://app.example"] });
const one = traces(span("a"));

test.each(["http://localhost:5173", "http://127.0.0.2:1", "http://[::1]:8080", "https://app.example"])(
  "the origin %s is echoed, on errors and streams too",
  async (origin) => {
    const replies = await Promise.all([
      call("OPTIONS", `${t.odd.url}/v1/traces`, undefined, {
        origin,
        "access-control-request-headers": "content-type",
      }),
      post(`${t.odd.url}/v1/traces`, "{", { origin }),
      get(`${t.odd.url}/query/v1/spans/stream?wait_ms=0`, { origin }),
      post(t.odd.url + EXPORT_TRACES, frame(toProtobuf(one)), { origin, "content-type": "application/grpc-web" }),
    ]);
    const headers = { "access-control-allow-origin": origin, "access-control-allow-credentials": "true" };
    expect(replies).toMatchObject([204, 400, 200, 200].map((status) => ({ status, headers })));
  },
);

test.each(["https://other.example", "http://localhost.other.example", "http://127.0.0.1.other.example", "null"])(
  "the origin %s gets 403",
  async (origin) => {
    const replies = [
      await post(`${t.odd.url}/v1/traces`, one, { origin }),
      await get(`${t.odd.url}/query/v1/spans`, { origin }),
    ];
    expect(replies.map(({ status, headers }) => [status, headers["access-control-allow-origin"]])).toEqual(
      Array(2).fill([403, undefined]),
    );
    expect(await t.odd.spans.findAll()).toEqual([]);
    expect(await t.odd.requests()).toMatchObject([{ status: 403 }]);
  },
);

test("on loopback, only exports and health answer to a foreign Host", async () => {
  const host = "rebound.example:4318";
  expect((await post(`${t.odd.url}/v1/traces`, one, { host })).status).toBe(200);
  expect((await get(`${t.odd.url}/healthz`, { host })).status).toBe(200);
  for (const route of ["/query/v1/spans", "/control/v1/stats"]) {
    expect((await get(t.odd.url + route, { host, origin: `http://${host}` })).status).toBe(403);
    expect((await get(t.odd.url + route, { host: "host.docker.internal:4318" })).status).toBe(200);
  }
  expect(await rawGrpc(`${t.odd.url}/${SPAN_QUERIES}/Query`, Buffer.alloc(0), { ":authority": host })).toMatchObject({
    code: 7,
  });
});

test("with a token, all but health needs it", () =>
  withHarness({ token: "s3cret" }, async (odd) => {
    expect((await get(`${odd.url}/healthz`)).status).toBe(200);
    expect(await post(`${odd.url}/v1/traces`, one)).toMatchObject({ status: 401, json: { code: 16 } });
    expect(await rawGrpc(odd.url + EXPORT_TRACES, toProtobuf(one), { authorization: "Bearer wrong" })).toMatchObject({
      code: 16,
    });
    await expect(connectHarness(odd.url).stats()).rejects.toThrow("needs a token");
    const [, authorization] = decodeURIComponent(odd.env().OTEL_EXPORTER_OTLP_HEADERS).split("=");
    expect((await post(`${odd.url}/v1/traces`, one, { authorization })).status).toBe(200);
    expect(await odd.spans.findAll()).toHaveLength(1);
  }));

test("with a certificate, one port serves TLS and plain alike", async () => {
  const cert = "test/fixtures/localhost-cert.pem";
  const server = await serve(["--port", "0", "--tls-cert", cert, "--tls-key", "test/fixtures/localhost-key.pem"]);
  const client = grpcClient(server.url, SPAN_QUERIES, credentials.createSsl(readFileSync(cert)));
  try {
    await send(server, one);
    expect((await client.unary("Query", {})).spans).toHaveLength(1);
    for (const version of ["1.1", "2"]) {
      const url = `${server.url.replace("http", "https")}/healthz`;
      expect(
        (await run("curl", ["-sS", "--cacert", cert, `--http${version}`, "-w", " %{http_version}", url])).stdout,
      ).toBe(`Healthy ${version}`);
    }
  } finally {
    client.close();
    await server.stop();
  }
});
