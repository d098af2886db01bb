import { setTimeout as sleep } from "node:timers/promises";
import { type Harness, startHarness, type StartOptions } from "odd-harness";

export { sleep };

/** One server for the enclosing tests, and a fresh namespace of it for each. */
export function useHarness(options?: StartOptions) {
  const current = {} as { root: Harness; odd: Harness; name: string; port: number };
  let count = 0;
  beforeAll(async () => {
    current.root = await startHarness(options);
    current.port = Number(new URL(current.root.url).port);
  });
  beforeEach(() => {
    current.name = `test-${++count}`;
    current.odd = current.root.namespace(current.name);
  });
  afterAll(() => current.root.close());
  return current;
}

export async function withHarness(options: StartOptions, run: (odd: Harness) => Promise<void>) {
  const odd = await startHarness(options);
  try {
    await run(odd);
  } finally {
    await odd.close();
  }
}

export async function until(condition: () => unknown, what = String(condition)) {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries === 2000) throw new Error(`Gave up waiting for ${what}`);
    await sleep(5);
  }
}

export function untilWaiting(odd: Harness, count: number) {
  return until(async () => (await odd.stats()).waitingQueries === count, `${count} waiting queries`);
}
