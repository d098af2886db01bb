import type { SignalName } from "../../common/api/signals";
import { compileTerms } from "../../common/terms/compile";
import { ExportProblems } from "../../intake/otlp/export-problems";
import { readRequest } from "../../intake/otlp/read-export";
import { SIGNALS } from "../../intake/otlp/signals";
import { type Condition, mentionsRelatives } from "../../query/condition";
import { RecordMatcher } from "../../query/matcher";
import { RelativesMatcher } from "../../query/relatives";
import { readConditions } from "../../query/request";
import type { Batch } from "../../store/batch";
import { SpanGraph } from "../../store/span-graph";

const SLICE_MS = 10;
/** Requests that follow each other are one request, and reading many at once is far quicker. */
const REQUESTS_PER_BATCH = 200;

/**
 * Runs the server's own matcher over records that the page has kept, and the server may no longer have. Each is given
 * as a reply's `raw` has it. Yields the position of each match, and undefined where the caller should pause so that the page can draw.
 */
export function* matchKept(
  signal: SignalName,
  terms: string[],
  raws: readonly string[],
): Generator<number | undefined> {
  const condition: Condition = { kind: "and", members: readConditions(SIGNALS[signal], compileTerms(signal, terms)) };
  let sliceStart = performance.now();
  const pace = {
    get isDue(): boolean {
      return performance.now() - sliceStart >= SLICE_MS;
    },
  };
  function* work(): Generator<number | undefined> {
    const batches: Batch[] = [];
    // Each request of profiles has a dictionary of its own.
    const step = signal === "profiles" ? 1 : REQUESTS_PER_BATCH;
    for (let first = 0; first < raws.length; first += step) {
      batches.push(toBatch(signal, raws.slice(first, first + step), first));
      if (pace.isDue) yield;
    }
    const matcher = mentionsRelatives(condition)
      ? new RelativesMatcher(condition, { graph: () => new SpanGraph(), pace, keepsAll: true })
      : new RecordMatcher(condition, pace);
    yield* matcher.learn(batches);
    for (const batch of batches) for (const hit of matcher.matchesIn(batch)) yield hit && batch.sequence + hit.index;
  }
  for (const position of work()) {
    yield position;
    if (position === undefined) sliceStart = performance.now();
  }
}

function toBatch(signal: SignalName, raws: string[], sequence: number): Batch {
  const body = Buffer.concat(raws.map((raw) => Buffer.from(atob(raw), "latin1")));
  const [read] = readRequest(body, { signal: SIGNALS[signal], strict: false, problems: new ExportProblems() });
  return { ...read, sequence, namespace: "", arrivedAt: 0, expiresAt: Infinity, sizeBytes: 0, wasReset: false };
}
