import type { KindName } from "../../common/api/kinds";
import type { Condition } from "../condition";
import type { Hit } from "../../store/batch";
import { Pacer } from "../pacer";
import type { Batch } from "../../store/batch";
import type { Candidate, Comparer, Scored } from "./comparer";
import { prefilterOf } from "./prefilter";
import { titleOf } from "./summary";

/** These bound an explanation's cost, whatever the cache holds. */
const MAX_SIFTED_BYTES = 16 * 1024 * 1024;
const MAX_SIFTED_BATCHES = 10_000;
const MAX_COMPARED = 10_000;
const MAX_OBSERVED = 200;
const MAX_WORK_MS = 250;
const SHOWN = 3;

/** The records that came closest to matching without doing so, and how many were compared to find them. */
export async function findNearest(
  comparer: Comparer,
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
  for (const miss of variedFirst(
    comparer.signal,
    misses.sort((a, b) => b.score - a.score),
  )) {
    if (judged.length === MAX_OBSERVED || (judged.length >= SHOWN && performance.now() > deadline)) break;
    const candidate = comparer.judge(miss);
    // A condition that fails by a slip counts as half held.
    judged.push({ ...candidate, score: miss.score + candidate.causes.length / 2 });
    if (pacer.isDue) await pacer.pause();
  }
  // A record that reads like one already shown would say nothing new.
  const shown = new Set<string>();
  const isNew = ({ hit, conditions }: Candidate): boolean =>
    shown.size < shown.add(titleOf(comparer.signal, hit) + JSON.stringify(conditions)).size;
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
  let bytes = 0;
  const newest = cached.slice(-MAX_SIFTED_BATCHES).reverse();
  const sifted = newest.filter(({ sizeBytes }) => (bytes += sizeBytes) - sizeBytes < MAX_SIFTED_BYTES);
  const prefilters = conditions.slice(0, 4).map(prefilterOf);
  let records = 0;
  return sifted
    .map((batch) => ({ batch, promise: prefilters.filter((prefilter) => prefilter(batch.searchable.bytes)).length }))
    .sort((a, b) => b.promise - a.promise)
    .map(({ batch }) => batch)
    .filter(({ records: { count } }) => (records += count) - count < MAX_COMPARED);
}

function* newestFirst(batches: Batch[]): Generator<Hit> {
  for (const batch of batches) for (let index = batch.records.count - 1; index >= 0; index--) yield { batch, index };
}

/** Puts off records that look like an earlier one, so that a thousand health checks cannot crowd out the rest. */
function* variedFirst(signal: KindName, misses: Scored[]): Generator<Scored> {
  const titles = new Set<string>();
  const repeats: Scored[] = [];
  for (const miss of misses) {
    const title = `${miss.score} ${titleOf(signal, miss)}`;
    if (titles.size < titles.add(title).size) yield miss;
    else repeats.push(miss);
  }
  yield* repeats;
}
