import type { SignalName } from "../common/api/signals";
import { clip } from "../common/text/quote";
import { Context } from "../intake/otlp/records";
import { serviceOf } from "../intake/otlp/resource";
import { SIGNALS } from "../intake/otlp/signals";
import type { Pace } from "../query/matcher";
import type { Batch, Hit } from "../store/batch";
import { hashOf, mix } from "../store/trace-ids";
import { Shapes } from "./shapes";

/** Past this many, the shapes are forgotten, and each is shown to the observers again when it next comes. */
const MAX_SHAPES = 20_000;
const RECORDS_PER_STEP = 256;
/** Longer names are cut, wherever a survey keeps them. */
export const MAX_NAME_LENGTH = 200;

/** One record, with the service that sent it. */
export interface Sighting {
  signal: SignalName;
  service: string;
  hit: Hit;
}

/** The records of a batch from `start` up to `end`, which one service sent. */
export interface RecordRun {
  signal: SignalName;
  service: string;
  batch: Batch;
  start: number;
  end: number;
}

/** The pass adds to its count each record that is like the one for which it was given. */
export interface Counter {
  count: number;
}

export interface PassObserver {
  /** The attributes whose values make two records differ in shape. */
  readonly valuedKeys: readonly string[];
  /** Sees the first record under each resource and scope. */
  seeOrigin(sighting: Sighting): Counter[];
  /** Sees the first record of each shape. */
  seeShape(sighting: Sighting): Counter[];
  /** Sees every record, for what no shape shows. */
  seeRecords(run: RecordRun): void;
}

/** One pass over records, which a check and a baseline can share. Most records cost only the hash of their shape. */
export class SurveyPass {
  count = 0;
  private readonly shapes: Shapes;
  private readonly byShape = new Map<number, Counter[]>();
  private readonly byOrigin = new Map<string, Counter[]>();

  constructor(private readonly observers: PassObserver[]) {
    this.shapes = new Shapes(observers.flatMap(({ valuedKeys }) => valuedKeys));
  }

  /** Shows a batch to the observers. It yields where the caller should pause for other requests. */
  *walk(signal: SignalName, batch: Batch, pace: Pace): Generator<undefined> {
    const { searchable } = batch;
    for (let index = 0; index < searchable.count;) {
      const scopeEnd = searchable.nextScope(index);
      const resource = searchable.contextSlice(index, Context.Resource);
      const service = clip(serviceOf(resource) || "unknown_service", MAX_NAME_LENGTH);
      const resourceHash = hashOf(resource);
      const scopeHash = hashOf(searchable.contextSlice(index, Context.Scope));
      const origin = `${signal} ${resourceHash} ${scopeHash}`;
      const counters = this.byOrigin.get(origin) ?? this.show("seeOrigin", { signal, service, hit: { batch, index } });
      remember(this.byOrigin, origin, counters);
      for (const counter of counters) counter.count += scopeEnd - index;
      while (index < scopeEnd) {
        const run = { signal, service, batch, start: index, end: Math.min(index + RECORDS_PER_STEP, scopeEnd) };
        run.end = this.walkSome(run, resourceHash ^ mix(scopeHash), pace);
        for (const observer of this.observers) observer.seeRecords(run);
        index = run.end;
        if (pace.isDue) yield;
      }
    }
    this.count += searchable.count;
  }

  /** Returns where it stopped, which is early if a new shape has taken so long that a pause is due. */
  private walkSome({ signal, service, batch, start, end }: RecordRun, originHash: number, pace: Pace): number {
    const { searchable } = batch;
    const layout = SIGNALS[signal].searchable;
    for (let index = start; index < end; index++) {
      const shape = this.shapes.of(
        layout,
        searchable.bytes,
        searchable.start(index),
        searchable.end(index),
        originHash,
      );
      const known = this.byShape.get(shape);
      const counters = known ?? this.show("seeShape", { signal, service, hit: { batch, index } });
      for (const counter of counters) counter.count++;
      if (known !== undefined) continue;
      remember(this.byShape, shape, counters);
      if (pace.isDue) return index + 1;
    }
    return end;
  }

  private show(method: "seeOrigin" | "seeShape", sighting: Sighting): Counter[] {
    return [...new Set(this.observers.flatMap((observer) => observer[method](sighting)))];
  }
}

function remember<Key>(memory: Map<Key, Counter[]>, key: Key, counters: Counter[]): void {
  if (memory.size >= MAX_SHAPES) memory.clear();
  memory.set(key, counters);
}
