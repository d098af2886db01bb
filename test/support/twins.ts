import { failureOf } from "./verdicts";

/** A message that says why the broken twin fails, or what it is warned of. */
type Expected = { fails: string | RegExp } | { warns: string | RegExp };

/** Defines two tests from one story: the broken application must be caught, and the healthy one must pass without a warning. */
export function twinsOf(warnings: string[]) {
  return (title: string, expected: Expected, story: (isBroken: boolean) => Promise<unknown>) => {
    describe(title, () => {
      test("broken", async () => {
        if ("fails" in expected) return expect(await failureOf(story(true))).toMatch(expected.fails);
        await story(true);
        expect(warnings.join("\n")).toMatch(expected.warns);
      });
      test("healthy", async () => {
        await story(false);
        expect(warnings).toEqual([]);
      });
    });
  };
}

export const noError = (subject, options = {}) => expect(subject).not.toHaveSpan({ status: "error" }, options);
