import type { Members } from "../codec/json/members";
import { CAPTURE_IDLE_MS } from "../common/api/captures";
import { DEFAULT_LIKELY_WAIT_MS } from "../common/api/verdicts";
import { invalid } from "../common/refusal";
import { type Condition, mentionsRelatives, negatesRelatives } from "../query/condition";
import type { Caller } from "../query/feed";
import { withInjectedRoot } from "../query/injected-root";
import { matchNow, standaloneMatcher } from "../query/match-now";
import { Pacer } from "../query/pacer";
import type { CaptureSettings, CaptureStore } from "../store/captures/capture";
import type { Store } from "../store/store";
import { readSpanSelection } from "./expectation";
import type { Judging } from "./judging";
import { awaitedCollections, throwIfTooSlow } from "./pending/collections";
import type { Pending } from "./pending/pending";
import { missingCollections, unansweredProbes } from "./proof/answers";
import { coverageOf, NO_COVERAGE } from "./proof/coverage";
import { run } from "./runner";
import { type Scope, withScope } from "./scope";

/** The members of a request to open a capture. */
export const CAPTURE_MEMBERS = {
  traced: "boolean",
  metrics: "boolean",
  name: "string",
  failOnDoubt: "boolean",
  ignore: "json",
  waitMs: "count",
  defaultWaitMs: "count",
  idleMs: "count",
} as const;

export type CaptureMembers = Members<typeof CAPTURE_MEMBERS>;

/**
 * Opens a capture. With metrics it first waits for a collection, so that an earlier test's increments are not counted
 * in it.
 */
export async function beginCapture(
  { store, history }: Judging,
  members: CaptureMembers,
  caller: Caller,
): Promise<CaptureStore> {
  const { traced = true, metrics = false, idleMs = CAPTURE_IDLE_MS, defaultWaitMs } = members;
  const { namespace } = caller;
  const failOnDoubt = members.failOnDoubt ?? caller.failOnDoubt ?? false;
  const options: CaptureSettings = {
    namespace,
    traced,
    metrics,
    idleMs,
    failOnDoubt,
    defaultWaitMs,
    askedAt: store.clock.now(),
  };
  const ignored = members.ignore && readIgnoreConditions(members.ignore);
  if (metrics)
    options.hasProvedBaseline = await awaitBaseline(
      store,
      { ...caller, capture: undefined },
      members.waitMs ?? defaultWaitMs,
    );
  caller.abort.throwIfAborted();

  const capture = store.captures.open(options);
  if (ignored !== undefined) setIgnore(capture, ignored);
  history.add(capture, members.name);
  return capture;
}

/** `ignore` is a list of terms, or of filter messages. Throws a Refusal if it cannot be meant. */
export function readIgnoreConditions(json: Buffer): Condition[] {
  const conditions = readSpanSelection("ignore", json);
  if (conditions.length === 0) throw invalid("ignore", "is empty, and so would fit every span");
  if (conditions.some(negatesRelatives))
    throw invalid("ignore", "cannot ask that a span lack a relative, which may yet arrive");
  return conditions;
}

function setIgnore(capture: CaptureStore, given: Condition[]): void {
  const parentId = capture.context?.spanId;
  const conditions = parentId ? given.map((one) => withInjectedRoot(one, parentId)) : given;
  const matcher = standaloneMatcher(conditions);
  capture.options.findIgnored = (batch) => [...matcher.matchesUpon(batch)].filter((hit) => hit !== undefined);
  capture.options.findIgnoredAmong = (batch) => {
    const relatives = conditions.some(mentionsRelatives) ? capture.snapshot("spans") : [];
    return matchNow(conditions, [...relatives, batch]).filter((hit) => hit.batch === batch);
  };
}

/** Brings the table of series up to date, without holding anybody up. */
export async function readSeries(store: Store): Promise<void> {
  const pacer = new Pacer();
  while (store.series.readNext()) if (pacer.isDue) await pacer.pause();
}

/** Returns whether every probe has sent its metrics. */
async function awaitBaseline(store: Store, caller: Caller, waitMs: number | undefined): Promise<boolean> {
  const { namespace } = caller;
  const question = { claim: "value", signals: ["metrics"], allowEmpty: true, waitMs } as const;
  const { pending } = await withScope(store, caller, question, (scope) =>
    run(scope, {
      evaluate: () => readSeries(store).then(() => "met"),
      pending: () => pendingBaselines(scope),
    }),
  );
  // A baseline that is missing for any other reason matters only if its series moves, and a verdict then says so.
  throwIfTooSlow(pending);
  await readSeries(store);
  store.series.throwIfOverflowed(namespace);
  return pending.length === 0;
}

function pendingBaselines({ store, caller: { namespace }, since, waitMs }: Scope): Pending[] {
  const now = store.clock.now();
  const probes = store.probes.list(namespace);
  const living = store.probes.living(namespace);
  const need = { since, metrics: true };
  store.probes.need(namespace, need);
  const covers = living.length === 0 ? NO_COVERAGE : coverageOf(store, probes, now);
  return [
    ...unansweredProbes(living, need, { now, patienceMs: DEFAULT_LIKELY_WAIT_MS, takesPart: () => false }),
    ...missingCollections(store, living),
    ...awaitedCollections({ store, namespace, now, waitMs }, since, covers),
  ];
}
