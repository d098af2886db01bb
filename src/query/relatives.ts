import type { Relation } from "../common/terms/clause";
import type { Batch, Hit } from "../store/batch";
import { NONE, type SpanGraph } from "../store/span-graph";
import { BitSet } from "./bit-set";
import { type Condition, membersOf, type Related } from "./condition";
import { type Matcher, type Pace, RECORDS_PER_CLOCK_CHECK } from "./matcher";
import { predicateOf, RecordCursor } from "./predicate";

export interface RelativesOptions {
  graph: () => SpanGraph;
  pace: Pace;
  /** A span that the matcher has seen counts to the end, though it expires or is reset meanwhile. */
  keepsAll: boolean;
}

/**
 * For conditions on a span's relatives. For each, it marks the span ids through which the condition holds, and
 * spreads each new mark once. So the work is linear in the spans, in whatever order they come. A span is judged
 * again only when a mark reaches it, and is returned once at most.
 */
export class RelativesMatcher implements Matcher {
  private graph: SpanGraph;
  /** Inner conditions come before those that contain them. */
  private readonly marks = new Map<Related, BitSet>();
  /** The graph also holds spans that other queries have added. */
  private known = new BitSet();
  private batches: Batch[] = [];
  private readonly returned = new WeakMap<Batch, BitSet>();

  constructor(
    private readonly condition: Condition,
    private readonly options: RelativesOptions,
  ) {
    this.graph = options.graph();
    for (const related of relationsIn(condition)) this.marks.set(related, new BitSet());
  }

  /** `reached` collects the spans that a new mark has reached. */
  *learn(batches: Batch[], reached?: number[]): Generator<undefined> {
    const { graph, options } = this;
    for (const batch of batches) {
      const first = graph.numberOf(batch);
      for (let index = 0; index < batch.records.count; index++) this.known.add(first + index);
      this.batches.push(batch);
      if (options.pace.isDue) yield;
    }
    for (const related of this.marks.keys()) {
      const predicate = predicateOf(related.member);
      const fitting = (reached ?? []).filter((span) => this.satisfies(graph.hitOf(span), related.member));
      yield* this.spread(related, fitting, reached);
      for (const batch of batches) {
        const cursor = this.cursorFor({ batch, index: 0 });
        const first = graph.numberOf(batch);
        for (let index = 0; index < batch.records.count; index++) {
          const inherits = isTransitive(related.relation) && this.holds(related, first + index);
          if (inherits || cursor.test(predicate, index)) fitting.push(first + index);
          if (index % RECORDS_PER_CLOCK_CHECK === 0 && options.pace.isDue) yield;
        }
        yield* this.spread(related, fitting, reached);
      }
    }
  }

  *matchesIn(batch: Batch): Generator<Hit | undefined> {
    const cursor = this.cursorFor({ batch, index: 0 });
    const predicate = predicateOf(this.condition);
    for (let index = 0; index < batch.records.count; index++) {
      if (cursor.test(predicate, index) && this.isFirstReturn({ batch, index })) yield { batch, index };
      if (index % RECORDS_PER_CLOCK_CHECK === 0 && this.options.pace.isDue) yield;
    }
  }

  *matchesUpon(batch: Batch): Generator<Hit | undefined> {
    const counts = ({ expiresAt, wasReset }: Batch): boolean =>
      this.options.keepsAll || (expiresAt > batch.arrivedAt && !wasReset);
    if (this.graph.isRetired && !this.options.keepsAll) yield* this.startOver(this.batches.filter(counts));
    const reached: number[] = [];
    yield* this.learn([batch], reached);
    for (const [position, span] of Int32Array.from(reached).sort().entries()) {
      const hit = this.graph.hitOf(span);
      if (hit.batch !== batch && counts(hit.batch) && this.satisfies(hit, this.condition) && this.isFirstReturn(hit))
        yield hit;
      if (position % RECORDS_PER_CLOCK_CHECK === 0 && this.options.pace.isDue) yield;
    }
    yield* this.matchesIn(batch);
  }

  cursorFor({ batch, index }: Hit): RecordCursor {
    const cursor = new RecordCursor(batch.searchable);
    const first = this.graph.numberOf(batch);
    cursor.index = index;
    cursor.hasRelative = (related): boolean => this.holds(related, first + cursor.index);
    return cursor;
  }

  hasParentId({ batch, index }: Hit): boolean {
    return this.graph.parentIdOf(this.graph.numberOf(batch) + index) !== NONE;
  }

  /** The nearest few of a span's relatives. */
  relativesOf({ batch, index }: Hit, relation: Relation, max: number): Hit[] {
    const { graph } = this;
    const found: number[] = [];
    const add = (next: number): void => {
      if (found.length < max && this.known.has(next) && !found.includes(next)) found.push(next);
    };
    const step = (span: number): void =>
      looksUp(relation) ? graph.eachSpan(graph.parentIdOf(span), add) : graph.eachChild(graph.idOf(span), add);
    step(graph.numberOf(batch) + index);
    if (isTransitive(relation)) for (const span of found) step(span);
    return found.map((span) => graph.hitOf(span));
  }

  private holds(related: Related, span: number): boolean {
    const id = looksUp(related.relation) ? this.graph.parentIdOf(span) : this.graph.idOf(span);
    return this.marks.get(related)?.has(id) === true;
  }

  private satisfies(hit: Hit, condition: Condition): boolean {
    return this.cursorFor(hit).test(predicateOf(condition), hit.index);
  }

  /** Marks the way from spans that fit a condition to those whose relatives they are. It empties `spans`. */
  private *spread(related: Related, spans: number[], reached: number[] | undefined): Generator<undefined> {
    const { graph } = this;
    const downwards = looksUp(related.relation);
    const reach = (span: number): void => {
      if (!this.known.has(span)) return;
      reached?.push(span);
      if (isTransitive(related.relation)) spans.push(span);
    };
    for (let span = spans.pop(), steps = 1; span !== undefined; span = spans.pop(), steps++) {
      const id = downwards ? graph.idOf(span) : graph.parentIdOf(span);
      const isNewMark = id !== NONE && this.marks.get(related)?.add(id) === true;
      if (isNewMark && downwards) graph.eachChild(id, reach);
      else if (isNewMark) graph.eachSpan(id, reach);
      if (steps % RECORDS_PER_CLOCK_CHECK === 0 && this.options.pace.isDue) yield;
    }
  }

  private isFirstReturn({ batch, index }: Hit): boolean {
    const returned = this.returned.get(batch) ?? new BitSet();
    this.returned.set(batch, returned);
    return returned.add(index);
  }

  /** Keeps a stream that runs for hours from outgrowing the cache. */
  private *startOver(batches: Batch[]): Generator<undefined> {
    this.graph = this.options.graph();
    this.known = new BitSet();
    this.batches = [];
    for (const related of this.marks.keys()) this.marks.set(related, new BitSet());
    yield* this.learn(batches);
  }
}

function relationsIn(condition: Condition): Related[] {
  return [...membersOf(condition).flatMap(relationsIn), ...(condition.kind === "related" ? [condition] : [])];
}

function looksUp(relation: Relation): boolean {
  return relation === "parent" || relation === "ancestor";
}

function isTransitive(relation: Relation): boolean {
  return relation === "ancestor" || relation === "descendant";
}
