import type { KindName } from "../../common/api/kinds";
import type { Batch, Hit } from "../../store/batch";
import { isFirstBy } from "../../store/containers";
import type { Condition } from "../condition";
import { Pacer } from "../pacer";
import type { Candidate, ConditionComparer, Scored } from "./comparer";
import { prefilterOf } from "./prefilter";
import { recordTitleOf } from "./record-summary";

/** These bound an explanation's cost, whatever the cache holds. */
const MAX_SIFTED_BYTES = 16 * 1024 * 1024;
const MAX_SIFTED_BATCHES = 10_000;
const MAX_COMPARED = 10_000;
const MAX_OBSERVED = 200;
const MAX_PREFILTERS = 4;
const MAX_WORK_MS = 250;
const SHOWN = 3;

/** The records that came closest to matching without doing so, and how many were compared to find them. */
export async function findNearest(
  comparer: ConditionComparer,
  cached: Batch[],
  isCandidate: (hit: Hit) => boolean,
): Promise<{ compared: number; nearest: Candidate[] }> {
  const deadline = performance.now() + MAX_WORK_MS;
  const pacer = new Pacer();
  const batches = mostPromising(cached, comparer.conditions);

  const misses: Scored[] = [];
  let compared = 0;
  for (const hit of newestFirst(batches)) {
    if (compared === MAX_COMPARED || performance.now() > deadline) break;
    compared++;
    const scored = comparer.score(hit);
    if (scored.held.includes(false) && isCandidate(hit)) misses.push(scored);
    if (pacer.isDue) await pacer.pause();
  }

  const judged: (Candidate & { score: number })[] = [];
  misses.sort((a, b) => b.score - a.score);
  for (const miss of variedFirst(comparer.kind, misses)) {
    if (judged.length === MAX_OBSERVED || (judged.length >= SHOWN && performance.now() > deadline)) break;
    const candidate = comparer.judge(miss);
    // A condition that fails by a typing mistake counts as half held.
    judged.push({ ...candidate, score: miss.score + candidate.causes.length / 2 });
    if (pacer.isDue) await pacer.pause();
  }
  // A record that reads like one already shown would say nothing new.
  const isNew = isFirstBy(
    ({ hit, conditions }: Candidate) => recordTitleOf(comparer.kind, hit) + JSON.stringify(conditions),
  );
  return {
    compared,
    nearest: judged
      .sort((a, b) => b.score - a.score)
      .filter(isNew)
      .slice(0, SHOWN),
  };
}

/** Of the newest batches, those that hold the text of the most conditions, up to the number to be compared. */
function mostPromising(cached: Batch[], conditions: Condition[]): Batch[] {
  const newest = takeUntil(cached.slice(-MAX_SIFTED_BATCHES).reverse(), ({ sizeBytes }) => sizeBytes, MAX_SIFTED_BYTES);
  const prefilters = conditions.slice(0, MAX_PREFILTERS).map(prefilterOf);
  const bestFirst = newest
    .map((batch) => ({ batch, passed: prefilters.filter((prefilter) => prefilter(batch.searchable.bytes)).length }))
    .sort((a, b) => b.passed - a.passed)
    .map(({ batch }) => batch);
  return takeUntil(bestFirst, ({ records }) => records.count, MAX_COMPARED);
}

/** The first batches, up to and including the one that brings their total size to the limit. */
function takeUntil(batches: Batch[], sizeOf: (batch: Batch) => number, limit: number): Batch[] {
  const taken: Batch[] = [];
  let total = 0;
  for (const batch of batches) {
    if (total >= limit) break;
    taken.push(batch);
    total += sizeOf(batch);
  }
  return taken;
}

function* newestFirst(batches: Batch[]): Generator<Hit> {
  for (const batch of batches) for (let index = batch.records.count - 1; index >= 0; index--) yield { batch, index };
}

/** Puts off records that look like an earlier one, so that a thousand health checks cannot crowd out the rest. */
function* variedFirst(kind: KindName, misses: Scored[]): Generator<Scored> {
  const isFirst = isFirstBy((miss: Scored) => `${miss.score} ${recordTitleOf(kind, miss)}`);
  const repeats: Scored[] = [];
  for (const miss of misses) {
    if (isFirst(miss)) yield miss;
    else repeats.push(miss);
  }
  yield* repeats;
}
