// The NuGet packages, as `npm run pack:dotnet` has written them.
import { execFileSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { besideBusyLoops } from "../support/busy";
import { folderOf } from "../support/conventions";
import { blocksOf } from "../support/docs";
import { dotnet, dotnetEnv, dotnetOk } from "../support/dotnet";
import { withEdited } from "../support/examples";
import { sleep, until, withHarness } from "../support/harness";
import { get } from "../support/http";
import { launch, odd, ROOT } from "../support/process";

jest.setTimeout(900_000);
const RUNS = Number(process.env.DOTNET_RUNS ?? 2);
const passed = (count: number) => new RegExp(`Failed: +0, Passed: +${count},`);

const testExample = (seed: number) => [
  "test",
  "examples/aspnet/Shop.Tests",
  "--no-build",
  "--",
  "xUnit.MaxParallelThreads=3",
  `xUnit.Seed=${seed}`,
];

describe("the suites that are written in C#", () => {
  beforeAll(() => dotnetOk(["build", "dotnet/tests/Tests.slnx"]));

  test.each([
    ["dotnet/tests/WithXunit", 59],
    ["dotnet/tests/WithNUnit", 9],
  ])("%s passes", async (project, count) => {
    expect(await dotnetOk(["test", project, "--no-build"])).toMatch(passed(count));
  });

  test(`three classes in parallel, each with its own factory, pass ${RUNS} runs beside two busy loops`, () =>
    besideBusyLoops(async () => {
      for (let run = 0; run < RUNS; run++) expect(await dotnetOk(testExample(run))).toMatch(passed(3));
    }));

  test(`the example gives its committed baseline in ${RUNS} shuffled runs beside two busy loops`, () =>
    besideBusyLoops(async () => {
      for (let run = 0; run < RUNS; run++) {
        const path = join(folderOf({}), "telemetry.lock");
        const result = await odd(["run", "--baseline", path, "--update", "--", "dotnet", ...testExample(run)], {
          env: dotnetEnv(),
        });
        expect(result).toMatchObject({ code: 0 });
        expect(readFileSync(path, "utf8")).toBe(readFileSync(join(ROOT, "examples/aspnet/telemetry.lock"), "utf8"));
      }
    }));
});

test("the example says what is wrong with a broken shop", async () => {
  const { stdout } = await withEdited(
    "aspnet",
    [
      ["Shop/Orders.cs", "var order = db", "foreach (var id in request.Items) await db.Products.FindAsync(id);\n$&"],
      ["Shop/Orders.cs", "placed.Add(1,", "placed.Add(2,"],
      ["Carrier/CarrierApp.cs", "/parcels/{id}", "/parcels/{id:int}"],
    ],
    (cwd) => dotnet(["test", "Shop.Tests"], { cwd }),
  );
  const [shown] = blocksOf("docs/dotnet.md", "text");
  const unindented = (text: string) => text.replace(/^ +/gm, "").replace(/[\da-f]{8}…| \(in this test's host\)/g, "");
  expect(unindented(stdout)).toContain(unindented(shown));
  expect(stdout).toMatch(/Expected total=2 for the metrics matching name=shop.orders.* 4\b/);
  expect(stdout).toContain("GET /parcels/{id:int}");
  expect(stdout).toMatch(/Failed: +3,/);
});

describe("a project outside the checkout", () => {
  const cwd = realpathSync(mkdtempSync(join(tmpdir(), "odd-nuget-")));
  const project = join(cwd, "Shop.Tests", "Shop.Tests.csproj");
  const output = join(cwd, "Shop.Tests", "bin", "Debug", "net10.0");
  const runtimePackage = `OddHarness.Node.${process.platform}-${process.arch}`.replace("darwin", "osx");
  const withoutNode = { PATH: join(cwd, "path") };
  const testWith = (env = {}) => dotnet(["test", "Shop.Tests", "--no-build"], { cwd, env });

  beforeAll(async () => {
    for (const part of ["Directory.Build.props", "Shop", "Shop.Tests/Shop.Tests.csproj", "Shop.Tests/OrderTests.cs"])
      cpSync(join(ROOT, "examples/aspnet", part), join(cwd, part), {
        recursive: true,
        filter: (path) => !/[/\\](bin|obj)$/.test(path),
      });
    cpSync(join(ROOT, "artifacts/nuget"), join(cwd, "packages"), { recursive: true });
    const source = readFileSync(project, "utf8");
    writeFileSync(project, source.replace("../../../artifacts/nuget", "../packages").replace(/.*Carrier.*\n/, ""));
    mkdirSync(withoutNode.PATH);
    for (const program of ["dotnet", "sh"])
      symlinkSync(execFileSync("which", [program], { encoding: "utf8" }).trim(), join(withoutNode.PATH, program));
    await dotnetOk(["build", "Shop.Tests"], { cwd, env: withoutNode });
  });
  afterAll(() => rmSync(cwd, { recursive: true }));

  test("passes with Node on the PATH and no runtime package, behind a proxy that is down", async () => {
    const env = { HTTP_PROXY: "http://127.0.0.1:1", NODE_OPTIONS: "--require ./missing.js" };
    expect((await testWith(env)).stdout).toMatch(passed(1));
  });

  test("says what to install if it has neither, and takes ODD_NODE", async () => {
    expect((await testWith(withoutNode)).stdout).toContain(
      `there is none on the PATH. Add the package ${runtimePackage}`,
    );
    expect((await testWith({ ODD_NODE: join(cwd, "missing") })).stdout).toMatch(
      /missing \(from ODD_NODE\) cannot be run/,
    );
    expect((await testWith({ ...withoutNode, ODD_NODE: process.execPath })).stdout).toMatch(passed(1));
  });

  test("uses the harness at ODD_URL, with its namespace and token", async () => {
    let url = "";
    await withHarness({ token: "s3cret%$" }, async (harness) => {
      ({ url } = harness.namespace("team a"));
      expect((await testWith({ ...withoutNode, ODD_URL: url })).stdout).toMatch(/HarnessException : .*token/);
      expect((await testWith({ ...withoutNode, ODD_URL: url, ODD_TOKEN: "s3cret%$" })).stdout).toMatch(passed(1));
      const { json } = await get(`${url}/control/v1/captures`, { authorization: "Bearer s3cret%$" });
      expect(json.items).toMatchObject([{ name: "PlacingAnOrder", namespace: "team a" }]);
    });
    expect((await testWith({ ODD_URL: url })).stdout).toMatch(/does not answer. ODD_URL names it/);
  });

  test("leaves no server 2 s after the test host is killed", async () => {
    const host = launch("dotnet", [join(output, "Shop.Tests.dll")], { cwd, env: dotnetEnv() });
    const processes = () => execFileSync("ps", ["-A", "-ww", "-o", "args="], { encoding: "utf8" });
    const isServing = () => processes().includes(join(output, "odd-harness", "odd.js"));
    await until(isServing);
    // By now the host has attached, and the test is waiting for Serilog.
    await sleep(2000);
    expect(isServing()).toBe(true);
    host.child.kill("SIGKILL");
    expect((await host.done).code).toBe(null);
    await sleep(2000);
    expect(isServing()).toBe(false);
  });

  test("passes with no Node on the PATH once it has the runtime package, which stays out of bin/", async () => {
    const reference = `<PackageReference Include="${runtimePackage}" Version="0.1.0" />`;
    writeFileSync(project, readFileSync(project, "utf8").replace("<ItemGroup>", `$&${reference}`));
    expect(await dotnetOk(["test", "Shop.Tests"], { cwd, env: withoutNode })).toMatch(passed(1));
    expect(readdirSync(output, { recursive: true }).filter((path) => /(^|\/)node(\.exe)?$/.test(path))).toEqual([]);
    expect(existsSync(join(output, "odd-harness", "THIRD-PARTY-NOTICES.txt"))).toBe(true);
  });
});
