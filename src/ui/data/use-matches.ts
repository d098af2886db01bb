import { useEffect, useState } from "preact/hooks";
import type { PlainRecords, PlainSpan } from "../../common/api/plain";
import type { Explanation } from "../../common/api/replies";
import { Refusal } from "../../common/refusal";
import { parseTerm } from "../../common/terms/clause";
import { ApiError } from "./api";
import type { Collector } from "./collector";
import { matchKept } from "./match-kept";
import { KEPT, type KeptRecord, RecordList, type ShownSignal } from "./record-list";
import { repeat, sleep } from "./repeat";

const POLL_MS = 500;
const MATCHES_PER_POLL = 1000;

const TRACES_PER_POLL = 40;
const SPANS_PER_POLL = 2000;

export interface Matches<S extends ShownSignal> {
  entries: readonly KeptRecord<PlainRecords[S]>[];
  /** The other spans of the traces that matched, where the page did not have them. */
  context: readonly KeptRecord<PlainSpan>[];
  explanation?: Explanation;
  error?: string;
}

/** What a filter matches: in the server's whole cache, and among the records that only the page still has. */
export function useMatches<S extends ShownSignal>(
  collector: Collector,
  signal: S,
  terms: string[],
  clears: number,
): Matches<S> | undefined {
  const key = JSON.stringify([collector.api.base, signal, terms, clears]);
  const [state, setState] = useState<{ key: string; matches: Matches<S> }>();
  useEffect(() => {
    if (terms.length === 0) return undefined;
    const search = new FilterSearch(collector, signal, terms);
    return repeat(POLL_MS, async (isStopped) => {
      const matches = await search.poll(isStopped);
      if (!isStopped()) setState({ key, matches });
    });
  }, [collector, key]);
  return state?.key === key ? state.matches : undefined;
}

class FilterSearch<S extends ShownSignal> {
  private readonly found: RecordList<PlainRecords[S]>;
  private readonly context = new RecordList<PlainSpan>(KEPT.spans);
  private completed = new Set<string>();
  private cursor: string | undefined;
  private hasSearchedKept = false;

  constructor(
    private readonly collector: Collector,
    private readonly signal: S,
    private readonly terms: string[],
  ) {
    this.found = new RecordList(KEPT[signal]);
  }

  async poll(isStopped: () => boolean): Promise<Matches<S>> {
    let outcome: Partial<Matches<S>> = {};
    try {
      outcome = { explanation: await this.ask() };
    } catch (error) {
      if (error instanceof ApiError && error.status === 400) return { entries: [], context: [], error: error.message };
    }
    if (!this.hasSearchedKept) await this.searchKept(isStopped);
    return { entries: this.found.entries, context: this.context.entries, ...outcome };
  }

  private async ask(): Promise<Explanation | undefined> {
    const { collector, signal, terms, found } = this;
    const explain = found.entries.length === 0;
    // An old span can come to match when a relative arrives, and an explanation covers only what its search read.
    const startsOver = explain || terms.some((term) => parseTerm(term).relation !== undefined);
    const after = (startsOver ? undefined : this.cursor) ?? collector.floors[signal];
    const { entries, cursor, explanation } = await collector.api.records(signal, terms, after, MATCHES_PER_POLL, {
      explain,
    });
    this.cursor = cursor;
    found.add(entries);
    if (signal === "spans") await this.completeTraces(found.entries as readonly KeptRecord<PlainSpan>[]);
    return explanation;
  }

  /** A trace's line names its root and counts its spans, and the matches alone would get both wrong. */
  private async completeTraces(matches: readonly KeptRecord<PlainSpan>[]): Promise<void> {
    const { api, kept, floors } = this.collector;
    // Ids compare as text, and all begin with a digit below 9. So if the page has kept nothing, every match is older.
    const oldestKept = kept.spans.at(0)?.id ?? "9";
    const older = new Set(matches.filter(({ id }) => id < oldestKept).map(({ item }) => item.traceId));
    const wanted = [...older].filter((traceId) => !this.completed.has(traceId)).slice(-TRACES_PER_POLL);
    if (wanted.length === 0) return;
    this.context.add((await api.inTraces("spans", wanted, floors.spans, SPANS_PER_POLL)).entries);
    this.completed = new Set([...this.completed, ...wanted].filter((traceId) => older.has(traceId)));
  }

  private async searchKept(isStopped: () => boolean): Promise<void> {
    this.hasSearchedKept = true;
    const kept = this.collector.kept[this.signal];
    const matches: KeptRecord<PlainRecords[S]>[] = [];
    try {
      for (const position of matchKept(
        this.signal,
        this.terms,
        kept.map(({ raw = "" }) => raw),
      )) {
        if (position !== undefined) matches.push(kept[position]);
        else await sleep(0);
        if (isStopped()) return;
      }
    } catch (error) {
      // A bad pattern, while the server that would say so is gone.
      if (!(error instanceof Refusal)) throw error;
    }
    this.found.add(matches);
  }
}
