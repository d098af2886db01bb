import { join } from "node:path";
import { connectHarness } from "odd-harness";
import "odd-harness/jest";
import { expectShown } from "../support/docs";
import { type Edit, failuresOf, withEdited, WITHOUT_PROBE, withoutChangingParts } from "../support/examples";
import { sleep } from "../support/harness";
import { launch, ROOT, run } from "../support/process";
import { failureOf, useWarnings } from "../support/verdicts";

/** `QUEUE_RUNS=30` runs the healthy suite that many times in a row. */
const RUNS = Number(process.env.QUEUE_RUNS ?? 1);
const TRIALS = 30;
const AT_ONCE = 5;
const warnings = useWarnings();

const FAULTY_JOB: Edit = [
  "worker.js",
  /log\.info.*/,
  'log.info({ to: user.email }, "Receipt sent"); throw new Error("The mail server is down");',
];
const SERVE = `require("./queue.setup")().then((stop) => {
  console.log(process.env.ODD_URL, process.env.SHOP_URL);
  process.on("SIGTERM", () => stop().finally(() => process.exit()));
})`;

jest.setTimeout(120_000 + RUNS * 60_000);

test("the example's tests of its queue pass, without a warning", async () => {
  for (let count = 0; count < RUNS; count++) {
    const args = [join(ROOT, "node_modules/jest/bin/jest.js"), "--config", "queue.jest.config.js"];
    const { code, stdout, stderr } = await run(process.execPath, args, { cwd: join(ROOT, "examples", "shop") });
    expect({ code, stderr }).toEqual({ code: 0, stderr: expect.stringContaining("3 passed, 3 total") });
    expect(stdout + stderr).not.toContain("odd-harness:");
  }
});

test("a message that is sent before the commit fails a test, which says so", () => {
  const edits: Edit[] = [
    ["gateway.js", "await commitOrder();", ""],
    ["gateway.js", /await receipts\.add.*/, "$& await commitOrder();"],
  ];
  return withEdited("shop", edits, async (cwd) => {
    const args = [join(ROOT, "node_modules/jest/bin/jest.js"), "--config", "queue.jest.config.js", "--json"];
    const [{ assertionResults }] = JSON.parse((await run(process.execPath, args, { cwd })).stdout).testResults;
    const failures = assertionResults.flatMap(({ failureMessages }) => failureMessages);
    expect(failures.map((failure) => withoutChangingParts(failure.split("\nThe nearest trace")[0])))
      .toMatchInlineSnapshot(`
     [
       "Error: No trace fitted the pattern within 4 s.
       ✓ name="POST /orders" service=gateway
       ✓   name=COMMIT
       ✗   then kind=producer   "add receipts.receipt" starts N ms before "COMMIT" ends
       ✓     kind=consumer service=worker
       ✓       > name="send receipt"
       ✓       log body="Receipt sent"",
     ]
    `);
    expectShown("docs/queues.md", "No trace", failures[0]);
  });
});

test("toHaveError sees a job that threw, though BullMQ leaves its status unset", () =>
  withEdited("shop", [FAULTY_JOB], async (cwd) => {
    const args = [
      join(ROOT, "node_modules/jest/bin/jest.js"),
      "--config",
      "queue.jest.config.js",
      "-t",
      "without an error",
    ];
    expect((await run(process.execPath, args, { cwd })).stderr).toMatch(
      /"process receipts" from worker.*\n +exception: .*mail server is down/,
    );
  }));

test.each([
  ["Expected no record", ["worker.js", /log\.info.*/, 'throw new Error("The mail server is down");']],
  ["Saw no record", ["setup.js", /if \(process.env.SHOP_QUEUE_PORT\).*/, ""]],
])("the guide shows the real failure that begins with %p", (beginning, edit) =>
  withEdited("shop", [edit as Edit], async (cwd) => {
    const failures = await failuresOf(cwd, ["--config", "queue.jest.config.js", "-t", "without an error"]);
    expectShown("docs/queues.md", beginning, failures["an order's receipt is sent without an error"]);
  }),
);

test.each([
  ["with", []],
  ["without", WITHOUT_PROBE],
])("%s the probe, no error and no leak, asked straight after the response, catch a faulty job every time", (_, edits) =>
  withEdited("shop", [FAULTY_JOB, ...edits], async (cwd) => {
    const system = launch(process.execPath, ["-e", SERVE], { cwd });
    try {
      while (!system.output.stdout.includes("\n") && system.child.exitCode === null) await sleep(50);
      const [url, shop] = system.output.stdout.trim().split(" ");
      const odd = connectHarness(url);
      let orders = 0;
      const ask = async (receiptDelayMs: number, assertion) => {
        await using t = await odd.capture();
        const user = { name: `ann.${orders++}` };
        const body = JSON.stringify({ user, tier: "tin", skus: ["tea"], receiptDelayMs });
        await t.fetch(`${shop}/orders`, { method: "POST", headers: { "content-type": "application/json" }, body });
        return await failureOf(assertion(t, `${user.name}@example.test`));
      };
      const noError = (t) => expect(t).not.toHaveSpan({ or: [{ status: "error" }, { event: "exception" }] });
      const noLeak = (t, email) => expect(t).not.toLeak(email);
      for (const delayMs of [10, 300, 1500]) {
        for (const [assertion, evidence] of [
          [noError, /but found 1:\n +"process receipts" from worker/],
          [noLeak, /log "Receipt sent" from worker\n +attr.to: "\*\*\*"/],
        ]) {
          const failures = [];
          while (failures.length < TRIALS)
            failures.push(...(await Promise.all(Array.from({ length: AT_ONCE }, () => ask(delayMs, assertion)))));
          expect(failures).toEqual(Array(TRIALS).fill(expect.stringMatching(evidence)));
        }
      }
      expect(warnings).toEqual([]);
    } finally {
      system.child.kill();
      await system.done;
    }
  }),
);
