import { Cursor } from "../../codec/wire/cursor";
import type { Verdict } from "../../common/api/verdicts";
import { formatDuration, plural } from "../../common/text/units";
import { SIGNALS } from "../../intake/otlp/signals";
import { type Condition, mentionsRelatives } from "../../query/condition";
import { findCauses } from "../../query/explain/causes";
import { drawTrace } from "../../query/explain/draw-trace";
import { type Caller, sourceOf } from "../../query/feed";
import { Pacer } from "../../query/pacer";
import { Search } from "../../query/search";
import type { Batch } from "../../store/batch";
import type { Store } from "../../store/store";
import { inTrace, TRACE_ID } from "../../store/trace-ids";
import { describeBounds } from "../count";
import { watchDoubts } from "../doubts";
import type { Bounds } from "../expectation";
import { countInRounds } from "../rounds";
import { Arranged } from "./arranged";
import { Fit } from "./fit";
import { markLines, showMarked } from "./near-fit";
import type { Pattern } from "./pattern";

/** Whether the number of traces that fit a pattern is within bounds. */
export async function judgePattern(store: Store, pattern: Pattern, bounds: Bounds, caller: Caller): Promise<Verdict> {
  const { atLeast, atMost, waitMs, allowEmpty } = bounds;
  const claim = atMost === 0 ? "absence" : atMost < Infinity ? "count" : "match";
  const weighDoubts = watchDoubts(store, caller, { claim, signals: ["spans"], allowEmpty });
  const finder = new TraceFinder(store, pattern, caller, atMost < Infinity ? atMost + 1 : atLeast);
  const tally = await countInRounds(store, caller, {
    ...bounds,
    signals: ["spans"],
    needsAll: claim !== "match",
    onlyRises: true,
    count: () => finder.count(),
  });
  const { count } = tally;
  const verdict = { holds: false, count, warnings: [] };
  const expected = `Expected ${describeBounds(bounds, "trace")} to fit the pattern`;
  if (count > atMost)
    return {
      ...verdict,
      message: [
        `${expected}, but found ${atMost === 0 ? "one" : "more"}.`,
        ...drawTrace("It is", finder.fitting[0].trace.spans),
      ].join("\n"),
    };
  if (count < atLeast) {
    const headline = count === 0 ? "No trace fitted the pattern" : `${expected}, but found ${count}`;
    const wait = waitMs === 0 ? "" : ` within ${formatDuration(waitMs)}`;
    return { ...verdict, message: [`${headline}${wait}.`, ...(await finder.explain())].join("\n") };
  }
  const { failure, warnings } = weighDoubts(tally);
  const what =
    count === 0
      ? "no trace that fits the pattern"
      : count === 1
        ? "a trace that fits the pattern"
        : `${plural(count, "trace")} that fit the pattern`;
  return failure
    ? { ...verdict, message: `Saw ${what}, but that proves nothing: ${failure}` }
    : { ...verdict, holds: true, message: `Found ${what}.`, warnings };
}

/** Tries each trace that has a span for some line, and tries it again whenever it grows. */
class TraceFinder {
  readonly fitting: Fit[] = [];
  private nearest: Fit | undefined;
  /** By namespace and trace id, the batches seen of each trace that does not fit yet. Null once it does. */
  private readonly candidates = new Map<string, Set<Batch> | null>();
  private readonly pacer = new Pacer();
  private cursor = 0;

  constructor(
    private readonly store: Store,
    private readonly pattern: Pattern,
    private readonly caller: Caller,
    private readonly enough: number,
  ) {}

  async count(): Promise<{ count: number }> {
    for (const key of [...(await this.grown())].reverse()) {
      if (this.fitting.length >= this.enough) break;
      const fit = await this.try(key);
      if (fit.holds) this.fitting.push(fit);
      else if (fit.score > (this.nearest?.score ?? -1)) this.nearest = fit;
      if (fit.holds) this.candidates.set(key, null);
    }
    return { count: this.fitting.length };
  }

  async explain(): Promise<string[]> {
    const newest = sourceOf(this.store, this.caller).snapshot("spans").at(-1);
    const fit = this.nearest ?? (newest && (await this.try(keyOf(newest, newest.records.count - 1))));
    const marks = fit ? markLines(fit) : this.pattern.lines.map((line) => ({ line, isFound: false }));
    const search = this.search((marks.find(({ isFound }) => !isFound) ?? marks[0]).line.conditions);
    const causes = findCauses(search, false).map(({ message }) => `Likely cause: ${message}`);
    return [...showMarked(marks), ...(fit ? drawTrace("The nearest trace", fit.trace.spans) : []), ...causes];
  }

  private search(conditions: Condition[]): Search {
    return new Search(this.store, { signal: SIGNALS.spans, conditions, take: Infinity, durationMs: 0 }, this.caller, {
      after: this.cursor,
    });
  }

  /** The candidates that have new spans since the last round. */
  private async grown(): Promise<Set<string>> {
    const { candidates, cursor } = this;
    const members = this.pattern.lines.map(({ conditions }): Condition => ({
      kind: "and",
      members: conditions.filter((one) => !mentionsRelatives(one)),
    }));
    const search = this.search([{ kind: "or", members }]);
    const grown = new Set<string>();
    for await (const hits of search.chunks()) for (const { batch, index } of hits) grown.add(keyOf(batch, index));
    // A span that fits no line may still be the link between two that do.
    for (const batch of cursor > 0 && candidates.size > 0 ? search.source.snapshot("spans") : []) {
      for (let index = 0; search.hasRead(batch) && index < batch.records.count; index++)
        if (candidates.has(keyOf(batch, index))) grown.add(keyOf(batch, index));
      if (this.pacer.isDue) await this.pacer.pause();
    }
    this.cursor = search.cursor;
    return new Set([...grown].filter((key) => candidates.get(key) !== null));
  }

  private async try(key: string): Promise<Fit> {
    const [traceId, namespace] = [Buffer.from(key.slice(0, key.indexOf(" ")), "hex"), key.slice(key.indexOf(" ") + 1)];
    const batches = this.candidates.get(key) ?? new Set();
    for (const batch of sourceOf(this.store, this.caller).snapshot("spans", traceId))
      if (batch.namespace === namespace) batches.add(batch);
    this.candidates.set(key, batches);
    const fit = new Fit(
      this.pattern,
      new Arranged(inTrace("spans", [...batches], traceId), this.caller.capture?.context?.spanId.toString("hex")),
    );
    for (const work = fit.compute(this.pacer); !work.next().done; this.caller.abort.throwIfAborted())
      await this.pacer.pause();
    return fit;
  }
}

function keyOf({ records, namespace }: Batch, index: number): string {
  const { start, end } = new Cursor(records.bytes).find(TRACE_ID.spans, records.start(index), records.end(index));
  return `${records.bytes.toString("hex", start, end)} ${namespace}`;
}
