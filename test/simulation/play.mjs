// Plays small random systems against the harness, and prints how its verdicts stand to the truth, as JSON.
// node test/simulation/play.mjs [SYSTEMS] [FIRST_SEED] [probes]
import { createRequire } from "node:module";
import { SimulatedClock } from "./clock.mjs";
import { Dice } from "./dice.mjs";
import { Service } from "./service.mjs";
import { outcomeOf } from "./truth.mjs";
import { serve } from "./work.mjs";

const built = (path) => createRequire(import.meta.url)(`../../dist/src/${path}`);
const { Store } = built("store/store");
const { CaptureHistory } = built("verdict/history/history");
const { judge } = built("verdict/judge");
const { beginCapture } = built("verdict/open-capture");

const TIMEOUT_MS = 4000;
const QUESTIONS = [
  { signal: "spans", members: () => ({ terms: ["status=error"], atMost: 0 }), isFaulty: ({ isError }) => isError },
  { signal: "all", members: (secret) => ({ leaks: [secret], atMost: 0 }), isFaulty: ({ isLeak }) => isLeak },
];

function createWorld(seed) {
  const clock = new SimulatedClock();
  const store = new Store({ cacheExpirationMs: 30_000, cacheMaxBytes: 2 ** 30 }, clock);
  const world = {
    dice: new Dice(seed),
    clock,
    store,
    history: new CaptureHistory(store),
    holdUps: [],
    asking: 0,
    asked: [],
  };
  world.probeShare = process.argv[4] === "probes" ? world.dice.pick([1, 1, 0.5]) : 0;
  world.services = Array.from(
    { length: world.dice.pick([1, 2, 2, 3, 4]) },
    (_, i) => new Service(world, `service-${i}`),
  );
  return world;
}

/** Opens a capture, and makes one or two requests, each followed by assertions. */
async function playTest(world) {
  const { dice, clock, store, history } = world;
  await clock.sleep(dice.between(0, 3000));
  const caller = { namespace: "", abort: new AbortController().signal, inherited: "" };
  const capture = await beginCapture(world, {}, caller);
  const [, traceId, spanId] = capture.info.headers.traceparent.split("-");
  const secret = `secret-${dice.hex(12)}`;
  const sharesWaits = dice.chance(0.5);
  const requests = [];
  await clock.sleep(dice.pick([1, 1, 1, 400]));
  for (let left = dice.pick([1, 1, 2]); left > 0; left--) {
    const request = { context: { traceId, spanId }, secret, faultShare: dice.pick([0, 0.15]), records: [] };
    requests.push(request);
    await serve(world, request);
    for (const { signal, members, isFaulty } of dice.pick([
      QUESTIONS,
      QUESTIONS.toReversed(),
      [dice.pick(QUESTIONS)],
    ])) {
      await clock.sleep(dice.between(0.5, 2));
      const askedAt = clock.now();
      world.asking++;
      const asker = { ...caller, capture, requestCount: sharesWaits ? requests.length : undefined };
      const verdict = await judge(world, signal, members(secret), asker);
      world.asking--;
      const position = [...history.list("")].find(({ id }) => id === capture.id).verdicts.length - 1;
      const times = { askedAt, answeredAt: clock.now(), timeoutMs: TIMEOUT_MS };
      world.asked.push({ ...times, verdict, isFaulty, requests: [...requests], id: capture.id, position });
    }
    await clock.sleep(dice.between(0.5, 2));
  }
  store.captures.close(capture);
}

async function play(seed) {
  const world = createWorld(seed);
  const { dice, clock, history } = world;
  const warmUp = { context: { traceId: dice.hex(32), spanId: dice.hex(16) }, faultShare: 0, records: [] };
  const start = dice.chance(0.7) ? serve(world, warmUp).then(() => clock.sleep(1500)) : Promise.resolve();
  const tests = Array.from({ length: dice.pick([1, 2, 4]) }, () => start.then(() => playTest(world)));
  await Promise.all([...tests, clock.run(() => world.asking > clock.sleepers)]);
  const captures = [...history.list("")];
  return world.asked.map((asked) => {
    const record = captures.find(({ id }) => id === asked.id).verdicts[asked.position];
    const records = asked.requests.flatMap((request) => request.records);
    return {
      basis: asked.verdict.basis,
      outcome: outcomeOf(world, { ...asked, record, records }),
      message: asked.verdict.message,
      doubts: record.doubts,
    };
  });
}

const [systems = 2000, firstSeed = 1] = process.argv.slice(2).map(Number);
const outcomes = {};
const wrong = [];
for (let seed = firstSeed; seed < firstSeed + systems; seed++) {
  for (const { outcome, ...rest } of await play(seed)) {
    outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
    if (outcome.startsWith("WRONG") && wrong.length < 20) wrong.push({ seed, outcome, ...rest });
  }
}
console.log(JSON.stringify({ systems, outcomes, wrong }, null, 2));
