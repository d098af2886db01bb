import { COUNTED_TWICE, testWith, withEdited } from "../support/examples";
import { run } from "../support/process";

const runWith = (...edits) =>
  withEdited("shop", edits, (cwd) => run(process.execPath, ["run.js", "python3", "test_orders.py"], { cwd }));

testWith("python3")(
  "the Python example passes, and says what is wrong with a broken shop",
  async () => {
    expect(await runWith()).toMatchObject({ code: 0, stderr: expect.stringContaining("Ran 1 test") });
    expect(await runWith(COUNTED_TWICE)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/AssertionError: No metric.*is 2 at/s),
    });
  },
  120_000,
);
