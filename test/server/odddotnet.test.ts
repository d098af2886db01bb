import { grpcClient, SPAN_QUERIES } from "../support/grpc";
import { until, useHarness } from "../support/harness";
import { call, get, post } from "../support/http";
import { attrs, nameIs, send, SNAPSHOT, span, traces } from "../support/otlp";
import { odd, serve } from "../support/process";

const t = useHarness();

test("an array or map filter with no members asks only for that type", async () => {
  await send(t.odd, traces(...[[], {}, "text"].map((a, i) => span(`${i}`, { attributes: attrs({ a }) }))));
  const found = async (value) => {
    const filters = [{ property: { attributes: { values: [{ key: "a", value }] } } }];
    return (await post(`${t.odd.url}/query/v1/spans`, { filters, ...SNAPSHOT })).json.items.map(
      (item) => item.span.name,
    );
  };
  expect([await found({ arrayValue: {} }), await found({ kvlistValue: {} })]).toEqual([["0"], ["1"]]);
});

test("routes and settings ignore case, and namespaces and keys do not", async () => {
  const url = `${t.root.url}/Team`;
  expect((await post(`${url}/V1/Traces`, traces(span("a", { attributes: attrs({ Key: 1 }) })))).status).toBe(200);
  expect((await get(`${url}/HEALTHZ`)).text).toBe("Healthy");
  const countAt = async (path) => (await get(t.root.url + path)).json.count;
  const paths = [
    "/Team/Query/V1/Spans?Take=all&WAIT_MS=0&attr.Key=1",
    "/team/query/v1/Spans",
    "/Team/query/v1/spans?attr.key=1",
  ];
  expect(await Promise.all(paths.map(countAt))).toEqual([1, 0, 0]);
  expect([(await call("DELETE", `${url}/query/v1/ALL`)).status, await countAt(paths[0])]).toEqual([204, 0]);
});

test("after 30 s, the log says why a query with no duration waits, and it goes on waiting", async () => {
  const hurry = "const{setTimeout:s}=globalThis;globalThis.setTimeout=(f,t,...a)=>s(f,t===3e4?50:t,...a)";
  const server = await serve(undefined, {
    env: { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(hurry)}` },
  });
  try {
    await send(server, traces(span("chekout")));
    const waiting = post(`${server.url}/query/v1/spans`, { filters: [nameIs("checkout")] });
    await until(() => /Give it a duration.*name=checkout within 30 s.*chekout/.test(server.output.stdout));
    expect(server.output.stdout).toContain("--default-duration 30s");
    await send(server, traces(span("checkout")));
    expect((await waiting).json.count).toBe(1);
  } finally {
    await server.stop();
  }
});

test("with a default duration, a query that names none comes back empty, and the others wait as they say", async () => {
  const server = await serve(undefined, { env: { ODD_DEFAULT_DURATION: "100ms" } });
  try {
    const filters = [nameIs("checkout")];
    const patient = post(`${server.url}/query/v1/spans`, { filters, duration: { milliseconds: 20_000 } });
    const following = await fetch(`${server.url}/query/v1/spans/stream?name=checkout`);
    for (const take of [undefined, { takeAll: {} }])
      expect((await post(`${server.url}/query/v1/spans`, { filters, take })).json.count).toBe(0);
    const client = grpcClient(server.url, SPAN_QUERIES);
    expect((await client.unary("Query", { filters })).spans).toBeUndefined();
    expect(await client.stream("StreamQuery", { filters, take: { takeAll: {} } }).toArray()).toEqual([]);
    client.close();

    await send(server, traces(span("checkout")));
    expect((await patient).json.count).toBe(1);
    const lines = following.body.getReader();
    expect(Buffer.from((await lines.read()).value).toString()).toContain("checkout");
    await lines.cancel();
  } finally {
    await server.stop();
  }
  // A bare 30 could be meant as seconds.
  expect(await odd(["serve", "--default-duration", "30"])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/with its unit/),
  });
});
