import { run } from "../support/process";

/** How often each outcome occurred. None may be wrong. */
async function play(...args: string[]) {
  const command = ["test/simulation/play.mjs", "2000", process.env.SEED ?? "1", ...args];
  const { code, stdout, stderr } = await run(process.execPath, command);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  const { outcomes, wrong } = JSON.parse(stdout);
  expect(wrong).toEqual([]);
  return outcomes;
}

test("in 2,000 random systems, no fault passes in silence and no true absence fails without cause", async () => {
  const outcomes = await play();
  // Every path is taken, and a harness that warned of everything, or failed everything, would not get by.
  expect(Object.keys(outcomes)).toHaveLength(8);
  expect(outcomes["true absence held"]).toBeGreaterThan(outcomes["true absence held, with a warning"] * 10);
  expect(outcomes["true absence held"]).toBeGreaterThan(
    outcomes["true absence failed, with something certain pending"] * 30,
  );
  expect(outcomes["fault was found"]).toBeGreaterThan(outcomes["fault passed, and was warned of"] * 10);
}, 180_000);

test("in 2,000 more, where all or some processes have a probe, a proof is wrong only of work that had not begun", async () => {
  const outcomes = await play("probes");
  expect(Object.keys(outcomes)).toHaveLength(10);
  expect(outcomes["true absence was proved"]).toBeGreaterThan(outcomes["true absence held"]);
}, 180_000);
