const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Runs the trials in turn, round after round, so that the machine's moods touch all alike. Gives each one's median. */
export async function interleaved(trials, rounds = ROUNDS) {
  const results = {};
  for (let round = 0; round < rounds; round++) {
    for (const [name, trial] of Object.entries(trials)) {
      const result = await trial();
      for (const [key, value] of Object.entries(typeof result === "object" ? result : { [name]: result }))
        (results[key] ??= []).push(value);
    }
  }
  return Object.fromEntries(Object.entries(results).map(([name, values]) => [name, median(values)]));
}

export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export const atLeast = (measure, value, target, detail) => ({
  measure,
  value,
  target: `≥ ${target}`,
  met: value >= target,
  detail,
});
export const atMost = (measure, value, target, detail) => ({
  measure,
  value,
  target: `≤ ${target}`,
  met: value <= target,
  detail,
});
export const perSecond = (rate) => `${Number(rate.toPrecision(3)).toLocaleString("en-US")}/s`;
export const ms = (time) => `${Number(time.toPrecision(3))} ms`;
