import { once } from "node:events";
import { createServer } from "node:http";
import { untilWaiting, useHarness } from "../support/harness";
import { run } from "../support/process";
import { usePage } from "./browser";

const t = useHarness();
const b = usePage();

test("a page on another loopback origin exports, and queries with fetch and connect-web, streams included", async () => {
  const { stdout: script } = await run("node_modules/.bin/esbuild", [
    "test/apps/in-browser.mjs",
    "--bundle",
    "--platform=browser",
  ]);
  const site = createServer((request, response) =>
    response.end(request.url === "/app.js" ? script : '<!doctype html><script src="/app.js"></script>'),
  );
  await once(site.listen(0, "127.0.0.1"), "listening");
  const origin = `http://127.0.0.1:${site.address().port}`;
  try {
    await b.page.goto(origin);
    const answers = b.page.evaluate(`askEveryWay("${t.odd.url}")`);
    await untilWaiting(t.odd, 7);
    await b.page.evaluate(`exportSpan("${t.odd.url}", "clicked")`);
    const ways = ["fetch", "fetch stream", "EventSource", "Connect", "Connect stream", "gRPC-Web", "gRPC-Web stream"];
    expect(await answers).toEqual(ways.map((way) => `${way}: clicked`));
    expect(await t.odd.requests()).toMatchObject([{ status: 200, headers: { origin } }]);
  } finally {
    site.close().closeAllConnections();
  }
});
