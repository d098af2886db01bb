import { once } from "node:events";
import { createServer } from "node:net";
import { useHarness } from "../support/harness";
import { get } from "../support/http";
import { odd, run } from "../support/process";

const env = { DOTNET_CLI_TELEMETRY_OPTOUT: "1", DOTNET_NOLOGO: "1" };
const PROJECT = "test/apps/appinsights-dotnet";
const t = useHarness({ appInsightsAsOtlp: true });

beforeAll(async () => {
  const build = await run("dotnet", ["build", PROJECT, "--disable-build-servers"], { env });
  if (build.code !== 0) throw new Error(build.stdout);
}, 600_000);

test.each(["classic", "exporter"])(
  "the %s .NET SDK delivers one trace, and calls no other host",
  async (sdk) => {
    let strays = 0;
    const proxy = createServer((socket) => void (strays++, socket.destroy()));
    await once(proxy.listen(0, "127.0.0.1"), "listening");
    const own = { ...env, ...t.odd.env(), ALL_PROXY: `http://127.0.0.1:${proxy.address().port}` };
    const proxies = {
      HTTP_PROXY: own.ALL_PROXY,
      HTTPS_PROXY: own.ALL_PROXY,
      http_proxy: own.ALL_PROXY,
      https_proxy: own.ALL_PROXY,
    };
    const program = await run("dotnet", [`${PROJECT}/bin/Debug/net10.0/Sender.dll`, sdk], {
      env: { ...own, ...proxies },
    });
    proxy.close();
    expect([program.code, program.stderr, strays]).toEqual([0, "", 0]);

    expect((await get(`${t.odd.url}/appinsights`)).json).toMatchObject({ requests: 1, dependencies: 1, traces: 1 });
    expect((await t.odd.requests()).flatMap(({ warnings }) => warnings)).toEqual([]);
    const { traceId } = await t.odd.spans.find({ name: "POST /checkout", service: "shop" });
    const { stdout } = await odd(["trace", traceId, "--url", t.odd.url]);
    expect(stdout).toMatch(/2 spans.*\nPOST \/checkout.*\n {2}charge.*\n {2}· .*Order placed/);
  },
  60_000,
);
