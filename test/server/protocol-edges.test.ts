import { once } from "node:events";
import { connect } from "node:http2";
import { startHarness } from "odd-harness";
import { grpcClient, SPAN_QUERIES } from "../support/grpc";
import { untilWaiting, useHarness } from "../support/harness";
import { EXPORT_TRACES, frame, get, post, rawGrpc } from "../support/http";
import { send, span, traces } from "../support/otlp";

const t = useHarness();
const EVERYTHING = Buffer.alloc(0);
const CUT_SHORT = Buffer.from([0x0a, 0x7f]);

test("a deadline too far off for a timer is waited for", async () => {
  const overGrpc = rawGrpc(`${t.odd.url}/${SPAN_QUERIES}/Query`, EVERYTHING, { "grpc-timeout": "720H" });
  const overConnect = post(`${t.odd.url}/${SPAN_QUERIES}/Query`, {}, { "connect-timeout-ms": "2592000000" });
  await untilWaiting(t.odd, 2);
  await send(t.odd, traces(span("late")));
  expect([(await overGrpc).code, (await overConnect).status]).toEqual([0, 200]);
});

test("the reply to an unknown compression lists the known ones", async () => {
  const session = connect(t.root.url);
  const headers = {
    ":method": "POST",
    ":path": EXPORT_TRACES,
    "content-type": "application/grpc",
    "grpc-encoding": "lzma",
  };
  const [reply] = await once(session.request(headers).end(frame(EVERYTHING, true)), "response");
  session.destroy();
  expect(reply).toMatchObject({ "grpc-status": "12", "grpc-accept-encoding": expect.stringContaining("gzip") });
});

test("health lists every service, and a watch ends at its deadline", async () => {
  const client = grpcClient(t.root.url, "grpc.health.v1.Health");
  const { statuses } = await client.unary("List", {}).finally(client.close);
  expect(statuses).toMatchObject({
    [SPAN_QUERIES]: { status: "SERVING" },
    "odd.v1.ExpectService": { status: "SERVING" },
  });
  expect((await rawGrpc(`${t.root.url}/grpc.health.v1.Health/Watch`, EVERYTHING, { "grpc-timeout": "30m" })).code).toBe(
    4,
  );
});

test.each(["Query", "StreamQuery", "Reset"])(
  "broken framing in a %s is the sender's fault, in every protocol",
  async (method) => {
    const url = `${t.odd.url}/${SPAN_QUERIES}/${method}`;
    expect(await rawGrpc(url, CUT_SHORT)).toMatchObject({
      code: 3,
      message: expect.stringContaining("cannot be read"),
    });
    expect((await post(url, frame(CUT_SHORT), { "content-type": "application/grpc-web" })).text).toContain(
      "grpc-status: 3\r",
    );
    const [body, type] =
      method === "StreamQuery" ? [frame(CUT_SHORT), "application/connect+proto"] : [CUT_SHORT, "application/proto"];
    expect((await post(url, body, { "content-type": type })).text).toContain('"invalid_argument"');
  },
);

test("an event stream that fails still says that it has ended", async () => {
  const own = await startHarness();
  const stream = get(`${own.url}/query/v1/spans/stream`, { accept: "text/event-stream" });
  await untilWaiting(own, 1);
  await own.close();
  expect((await stream).text).toMatch(/event: error\n.*shutting down.*\n\nevent: end\n/);
});

test("a zstd frame's checksum is verified", async () => {
  // One stored block that holds "{}", and the low half of its XXH64.
  const zstd = (content: string) =>
    Buffer.concat([Buffer.from("28b52ffd2402110000", "hex"), Buffer.from(content), Buffer.from("d194f27a", "hex")]);
  const deliver = (content: string) => post(`${t.odd.url}/v1/traces`, zstd(content), { "content-encoding": "zstd" });
  expect((await deliver("{}")).status).toBe(200);
  expect((await deliver("  ")).json.message).toContain("checksum is wrong");
});
