import { ALL_SIGNALS, isSignalName, type SignalName } from "../../common/api/signals";
import { DEFAULT_QUIET_MS } from "../../common/api/verdicts";
import { negatesRelatives } from "../../query/condition";
import { Search, type SearchOptions } from "../../query/search";
import type { Batch, Hit } from "../../store/batch";
import type { CaptureStore } from "../../store/captures/capture";
import { identityOfSpan } from "../../store/captures/copies";
import type { Expectation, Sought } from "../expectation";
import type { Found } from "../found";
import { arrivalsThat, sourceOfBatches } from "../outside";
import type { Pending } from "../pending/pending";
import type { Judge, Round, Standing } from "../runner";
import type { Scope } from "../scope";
import { ValueCounts } from "./value-counts";

/** How many of the matching records are kept, to show in a failure. */
const MAX_KEPT = 50;
/** Long enough for the rest of a request's spans to arrive, and short enough that a failure still comes promptly. */
const READ_ON_MS = 1000;

/** Counts the records that fit. Each is read once, unless what arrives later can make one stop fitting. */
export class MatchCounter implements Judge {
  count = 0;
  /** The first records that were counted. */
  found: Found[] = [];
  /** In a capture, each span that was counted within the bound, so that a late copy of it is not counted again. */
  spanIdentities: string[] = [];
  /** With `per`, how many of the matches have each value of the field. */
  values: ValueCounts | undefined;
  searches: Search[] = [];
  readonly startsOver: boolean;
  readonly readsOnMs: number;
  /** What it reads in the capture or the namespace itself. */
  private readonly own: Sought[];
  /** What a leak check reads beyond its capture. */
  readonly beyond: Sought[];
  private readonly isNegated: boolean;
  /** Outside a capture, a question about missing relatives keeps every batch, since it can only be answered at the end. */
  private readonly kept: Batch[] | undefined;
  private beyondThrough: number | undefined;
  private reachedAt: number | undefined;
  private lastMatchAt = -Infinity;

  constructor(
    private readonly scope: Scope,
    private readonly expectation: Expectation,
  ) {
    const { capture } = scope.caller;
    const { sought } = expectation;
    this.beyond = capture ? soughtBeyond(capture, expectation) : [];
    const isOwn = ({ kind: { name } }: Sought): boolean =>
      scope.question.signals.includes(name) &&
      !(name === "metrics" && this.beyond.some((one) => one.kind.name === name));
    this.own = sought.filter(isOwn);
    this.isNegated = sought[0].conditions.some(negatesRelatives);
    // A capture's metrics are totals, which each collection replaces.
    this.startsOver = this.isNegated || (capture !== undefined && this.own.some(({ kind }) => kind.name === "metrics"));
    this.readsOnMs = expectation.leaks === undefined ? READ_ON_MS : 0;
    if (this.isNegated && capture === undefined) {
      const kept = scope.source.snapshot("spans");
      this.kept = kept;
      scope.source.subscribe("spans", (batch) => kept.push(batch));
    }
  }

  get hasTooMany(): boolean {
    return (this.values?.highest ?? this.count) > this.expectation.atMost;
  }

  /** With `per`, bounds that no record is subject to would hold whatever the application did. */
  get hasTooFew(): boolean {
    const { atLeast } = this.expectation;
    return this.values ? this.count === 0 || this.values.below(atLeast).length > 0 : this.count < atLeast;
  }

  async evaluate({ through, hasChanged, isLast }: Round): Promise<Standing> {
    const { leaks } = this.expectation;
    if (this.kept !== undefined && !isLast) return "short";
    if (this.searches.length === 0 || (this.startsOver && hasChanged)) this.begin();
    await Promise.all(this.searches.map((search) => this.read(search, through)));
    await this.readBeyond(through);
    const { hasTooFew } = this;
    if (!hasTooFew) this.reachedAt ??= this.scope.store.clock.now();
    // A total can come down again, and a span can stop fitting. A leak can do neither.
    const onlyRises = !this.startsOver || (leaks !== undefined && !this.isNegated);
    if (this.hasTooMany && onlyRises) return "broken";
    return hasTooFew ? "short" : "met";
  }

  /** Outside a capture nothing says when all has arrived, so an upper bound is watched for a fixed time. */
  pending(): Pending[] {
    const { scope, reachedAt } = this;
    const { atLeast, atMost, per } = this.expectation;
    if (scope.caller.capture !== undefined || (atMost === Infinity && per === undefined)) return [];
    if (this.hasTooMany) return [{ until: this.lastMatchAt + DEFAULT_QUIET_MS }];
    if (atLeast === 0 || reachedAt === undefined || this.isNegated) return [{ until: scope.deadline }];
    return [{ until: reachedAt + Math.min(DEFAULT_QUIET_MS, scope.waitMs), outlastsTimeout: true }];
  }

  close(): void {
    for (const search of this.searches) search.close();
  }

  private begin(): void {
    const { scope, kept } = this;
    this.close();
    this.count = 0;
    this.values = this.expectation.per === undefined ? undefined : new ValueCounts(this.expectation.sought);
    this.found = [];
    this.spanIdentities = [];
    this.beyondThrough = undefined;
    const source = kept ? { ...scope.source, snapshot: () => kept.slice() } : scope.source;
    this.searches = this.own.map((sought) => this.search(sought, this.startsOver ? 0 : Infinity, { source }));
  }

  private search(
    { kind, conditions }: Sought,
    durationMs: number,
    options: SearchOptions,
    caller = this.scope.caller,
  ): Search {
    const { leaks } = this.expectation;
    const accepts = leaks && ((hit: Hit): boolean => leaks.isIn(kind, hit));
    const query = { kind, conditions, take: Infinity, durationMs };
    return new Search(this.scope.store, query, caller, { ...options, keepsAll: true, accepts });
  }

  private async read(search: Search, through: number): Promise<void> {
    const kind = search.query.kind.name;
    const { atMost } = this.expectation;
    for await (const hits of search.chunksThrough(through)) {
      this.count += hits.length;
      this.lastMatchAt = Math.max(this.lastMatchAt, hits[hits.length - 1].batch.arrivedAt);
      if (this.values !== undefined) {
        for (const hit of hits) this.values.add({ ...hit, kind });
        this.values.throwIfTooMany();
      }
      this.found.push(...hits.slice(0, MAX_KEPT - this.found.length).map((hit) => ({ ...hit, kind })));
      if (kind === "spans" && this.scope.caller.capture && atMost < Infinity && !this.hasTooMany)
        this.spanIdentities.push(...hits.map(identityOfSpan));
    }
  }

  private async readBeyond(through: number): Promise<void> {
    const { store, caller, source } = this.scope;
    const { capture } = caller;
    if (capture === undefined || this.beyondThrough === through) return;
    const range = { after: this.beyondThrough, through };
    this.beyondThrough = through;
    for (const sought of this.beyond) {
      const signal = sought.kind.name as SignalName;
      const batches = await arrivalsThat(store, capture, signal, (hit) => store.captures.isUnowned(signal, hit), range);
      if (batches.length === 0) continue;
      const options = { source: sourceOfBatches(batches, () => source.accounts()) };
      const search = this.search(sought, 0, options, { ...caller, capture: undefined });
      await this.read(search, through).finally(() => search.close());
    }
  }
}

/** A secret is wrong wherever it is. So a leak check also reads the records that no capture owns, and the metrics as they were sent. */
function soughtBeyond(capture: CaptureStore, { sought, leaks }: Expectation): Sought[] {
  if (leaks === undefined) return [];
  const signals = ALL_SIGNALS.filter((name) =>
    name === "metrics" ? sought.length > 1 : capture.context !== undefined,
  );
  return sought.filter(({ kind: { name } }) => isSignalName(name) && signals.includes(name));
}
