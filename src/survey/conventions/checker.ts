import type { Finding } from "../../common/api/findings";
import type { SignalName } from "../../common/api/signals";
import { clip, printable } from "../../common/text/quote";
import { Context } from "../../intake/otlp/records";
import { serviceOf } from "../../intake/otlp/resource";
import { SIGNALS } from "../../intake/otlp/signals";
import { restOn, summarize } from "../../query/explain/summary";
import type { Pace } from "../../query/matcher";
import type { Batch, Hit } from "../../store/batch";
import { hashOf, isTraced } from "../../store/trace-ids";
import { type Judged, RuleRunner } from "./apply-rules";
import type { Registry } from "./registry/registry";
import type { Problem, Rule, Watcher } from "./rule";
import { RULES } from "./rules";
import { Shapes } from "./shapes";

const MAX_SHAPES = 20_000;
/** Past this many, the further subjects of each rule are counted as one. */
const MAX_FINDINGS = 5000;
const MAX_SERVICES = 1000;
const RECORDS_PER_STEP = 256;

/** Checks records as they go by, and keeps only what it finds. */
export class Checker {
  readonly findings = new Map<string, Finding>();
  readonly services = new Set<string>();
  count = 0;
  private readonly shapes: Shapes;
  private readonly runner: RuleRunner;
  private readonly watchers: Watcher[];
  /** What each record of a shape, or under an origin, adds to. */
  private readonly byShape = new Map<number, Finding[]>();
  private readonly byOrigin = new Map<string, Finding[]>();

  constructor(
    readonly registry: Registry,
    mayHaveExpired: (traceId: Buffer) => boolean = () => false,
  ) {
    const enums = [...registry.attributes.values()].filter(({ members }) => members).map(({ name }) => name);
    const valuedKeys = [...enums, ...RULES.flatMap(({ reads = [] }) => reads)];
    this.shapes = new Shapes(valuedKeys);
    this.runner = new RuleRunner(registry, new Set(valuedKeys));
    this.watchers = RULES.flatMap((rule) => {
      const report = (problem: Problem, signal: SignalName, hit: Hit, times = 1): void =>
        void (this.findingFor(rule, problem, signal, hit).count += times);
      return rule.watch?.({ report, mayHaveExpired }) ?? [];
    });
  }

  /** Yields when other work is due a turn. */
  *check(signal: SignalName, batch: Batch, pace: Pace): Generator<undefined> {
    const { searchable } = batch;
    for (let index = 0; index < searchable.count;) {
      const [scopeEnd, service] = [searchable.nextScope(index), this.serviceAt({ batch, index })];
      const [resource, scope] = [Context.Resource, Context.Scope].map((context) =>
        hashOf(searchable.contextSlice(index, context)),
      );
      const origin = this.remembering(
        this.byOrigin,
        `${signal} ${resource} ${scope}`,
        signal,
        { batch, index },
        (hit) => this.runner.judgeOrigin(signal, hit),
      );
      for (const finding of origin) finding.count += scopeEnd - index;
      while (index < scopeEnd) {
        const first = index;
        index = this.checkSome(
          signal,
          batch,
          first,
          Math.min(first + RECORDS_PER_STEP, scopeEnd),
          resource ^ Math.imul(scope, 31),
          pace,
        );
        for (const watcher of this.watchers) watcher.see(signal, batch, first, index, service);
        if (pace.isDue) yield;
      }
    }
    this.count += searchable.count;
  }

  finish(): void {
    for (const watcher of this.watchers) watcher.finish?.();
  }

  /** Returns where it stopped, which is early if a new shape has used up its turn. */
  private checkSome(signal: SignalName, batch: Batch, index: number, end: number, origin: number, pace: Pace): number {
    const { searchable } = batch;
    for (; index < end; index++) {
      const shape = this.shapes.of(
        SIGNALS[signal].searchable,
        searchable.bytes,
        searchable.start(index),
        searchable.end(index),
        origin,
      );
      const known = this.byShape.get(shape);
      for (const finding of known ??
        this.remembering(this.byShape, shape, signal, { batch, index }, (hit) => this.runner.judgeRecord(signal, hit)))
        finding.count++;
      if (known === undefined && pace.isDue) return index + 1;
    }
    return end;
  }

  private remembering<Key>(
    memory: Map<Key, Finding[]>,
    key: Key,
    signal: SignalName,
    hit: Hit,
    judge: (hit: Hit) => Judged,
  ): Finding[] {
    if (memory.size >= MAX_SHAPES) memory.clear();
    const findings = memory.get(key) ?? [
      ...new Set(judge(hit).map(([rule, problem]) => this.findingFor(rule, problem, signal, hit))),
    ];
    memory.set(key, findings);
    return findings;
  }

  private serviceAt({ batch, index }: Hit): string {
    const name = clip(serviceOf(batch.searchable.contextSlice(index, Context.Resource)) || "unknown_service", 200);
    const service = this.services.size < MAX_SERVICES || this.services.has(name) ? name : "(other services)";
    this.services.add(service);
    return service;
  }

  private findingFor(
    { id, level: usual }: Rule,
    { subject: named, message, level = usual }: Problem,
    signal: SignalName,
    hit: Hit,
  ): Finding {
    const service = this.serviceAt(hit);
    const keyOf = (subject: string): string => JSON.stringify([id, level, signal, service, subject]);
    const subject =
      this.findings.size < MAX_FINDINGS || this.findings.has(keyOf(named)) ? clip(named, 200) : "(others)";
    const finding = this.findings.get(keyOf(subject)) ?? {
      id,
      level,
      signal,
      service,
      subject,
      count: 0,
      message,
      ...exampleOf(signal, hit),
    };
    this.findings.set(keyOf(subject), finding);
    return finding;
  }
}

function exampleOf(signal: SignalName, hit: Hit): Pick<Finding, "example" | "record"> {
  const idOf = (field: string): string | undefined =>
    (isTraced(signal) && restOn(field, signal, hit).slice().toString("hex", 0, 32)) || undefined;
  const name = signal === "metrics" ? clip(restOn("name", signal, hit).text(), 300) : undefined;
  return {
    example: printable(`${SIGNALS[signal].noun} ${summarize(signal, hit)}`),
    record: { id: `${hit.batch.sequence}-${hit.index}`, name, traceId: idOf("trace_id"), spanId: idOf("span_id") },
  };
}
