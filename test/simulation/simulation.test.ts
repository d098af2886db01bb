import { run } from "../support/process";

test("in 2,000 random systems, no fault passes in silence and no true absence fails without cause", async () => {
  const { code, stdout, stderr } = await run(process.execPath, [
    "test/simulation/play.mjs",
    "2000",
    process.env.SEED ?? "1",
  ]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  const { outcomes, wrong } = JSON.parse(stdout);
  expect(wrong).toEqual([]);
  // Every path is taken, and a harness that warned of everything, or failed everything, would not get by.
  expect(Object.keys(outcomes)).toHaveLength(8);
  expect(outcomes["true absence held"]).toBeGreaterThan(outcomes["true absence held, with a warning"] * 10);
  expect(outcomes["true absence held"]).toBeGreaterThan(
    outcomes["true absence failed, with something certain pending"] * 30,
  );
  expect(outcomes["fault was found"]).toBeGreaterThan(outcomes["fault passed, and was warned of"] * 10);
}, 180_000);
