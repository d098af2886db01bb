import fc from "fast-check";
import { Clues } from "../../src/verdict/leaks/clues";
import { Dice } from "../model/generate";

test("the search for clues, which skips positions, finds what `includes` finds", () => {
  const outcomes = new Set<boolean>();
  fc.assert(
    fc.property(fc.noShrink(fc.nat()), (seed) => {
      const dice = new Dice(seed);
      const text = (min: number, max: number) => dice.list(min, max, () => dice.pick([..."abcdef\0\xff"])).join("");
      const shortest = 2 + dice.below(12);
      const texts = dice.list(1, dice.pick([3, 60]), () => text(shortest, shortest + 6));
      const clues = new Clues(texts);
      // The long value does not fit the buffer that searches share. The later values must not see what is left in it.
      for (const padding of ["-".repeat(20_000), "", ""]) {
        const planted = dice.pick(texts).slice(dice.below(2), dice.pick([undefined, -1]));
        const value = padding + text(0, 9) + planted + text(0, 2);
        const isThere = texts.some((one) => value.includes(one));
        outcomes.add(isThere);
        expect([texts, value.slice(-40), clues.areIn(value)]).toEqual([texts, value.slice(-40), isThere]);
      }
    }),
    { seed: Number(process.env.SEED ?? 20_261_221), numRuns: 1000 },
  );
  expect(outcomes.size).toBe(2);
});
