import { Cursor } from "../../codec/wire/cursor";
import { fieldOf } from "../../codec/wire/layout";
import type { Finding } from "../../common/api/findings";
import { clip, printable } from "../../common/text/quote";
import { SCOPE } from "../../intake/otlp/common-messages";
import { Context } from "../../intake/otlp/records";
import { SIGNALS } from "../../intake/otlp/signals";
import { restOn, summarizeRecord } from "../../query/explain/record-summary";
import { isTraced } from "../../store/trace-ids";
import { isIntermittentRecord } from "../intermittent";
import { MAX_NAME_LENGTH, type PassObserver, type RecordRun, type Sighting } from "../pass";
import type { MayHaveExpired } from "../survey";
import { type RuleProblems, RuleRunner } from "./apply-rules";
import type { Registry } from "./registry/registry";
import type { Problem, Rule, Watcher } from "./rule";
import { RULES } from "./rules";

/** Past this many, the further subjects of each rule are counted as one. */
const MAX_FINDINGS = 5000;
const MAX_SERVICES = 1000;
const SCOPE_NAME = fieldOf(SCOPE, "name").number;

type Example = Pick<Finding, "example" | "record">;

/** Where a problem was seen. The example is made only if the finding is new. */
interface Place extends Pick<Finding, "signal" | "service" | "scope"> {
  example(): Example;
}

/** Checks records as they go by, and keeps only what it finds. */
export class ConventionChecker implements PassObserver {
  readonly findings = new Map<string, Finding>();
  readonly services = new Set<string>();
  readonly valuedKeys: string[];
  /** The findings that count against their service's score. */
  readonly scored = new Set<Finding>();
  /** The findings that were made on some record that every run has. */
  readonly steady = new Set<Finding>();
  private readonly runner: RuleRunner;
  private readonly watchers: Watcher[];

  constructor(
    readonly registry: Registry,
    mayHaveExpired: MayHaveExpired,
  ) {
    const enums = [...registry.attributes.values()].filter(({ members }) => members).map(({ name }) => name);
    this.valuedKeys = [...enums, ...RULES.flatMap(({ reads = [] }) => reads)];
    this.runner = new RuleRunner(registry, new Set(this.valuedKeys));
    this.watchers = RULES.flatMap((rule) => {
      const reporterAt =
        (place: Place) =>
        (problem: Problem, times = 1): void => {
          const finding = this.findingFor(rule, problem, place);
          finding.count += times;
          this.steady.add(finding);
        };
      const watcher = rule.watch?.({
        mayHaveExpired,
        report: (sighting, problem, times) => reporterAt(this.placeOf(sighting))(problem, times),
        reportLater: (sighting) => {
          const example = exampleOf(sighting);
          return reporterAt({ ...this.placeOf(sighting), example: constant(example) });
        },
      });
      return watcher ?? [];
    });
  }

  seeOrigin(sighting: Sighting): Finding[] {
    const place = this.placeOf(sighting);
    const findings = [
      // No scope makes a resource, so none can excuse it.
      ...this.findingsFor(this.runner.judgeResource(sighting.signal, sighting.hit), { ...place, scope: undefined }),
      ...this.findingsFor(this.runner.judgeScope(sighting.hit), place),
    ];
    for (const finding of findings) this.steady.add(finding);
    return findings;
  }

  seeShape(sighting: Sighting): Finding[] {
    const { signal, hit } = sighting;
    const findings = this.findingsFor(this.runner.judgeRecord(signal, hit), this.placeOf(sighting));
    const isIntermittent =
      (signal === "spans" || signal === "metrics") && isIntermittentRecord(signal, restOn("name", signal, hit).text());
    if (!isIntermittent) for (const finding of findings) this.steady.add(finding);
    return findings;
  }

  seeRecords(run: RecordRun): void {
    for (const watcher of this.watchers) if (watcher.signal === run.signal) watcher.see(run);
  }

  finish(): void {
    for (const watcher of this.watchers) watcher.finish?.();
  }

  private placeOf(sighting: Sighting): Place {
    const { signal, hit } = sighting;
    const service =
      this.services.size < MAX_SERVICES || this.services.has(sighting.service) ? sighting.service : "(other services)";
    this.services.add(service);
    const scopeBytes = hit.batch.searchable.contextSlice(hit.index, Context.Scope);
    const scope = clip(new Cursor(scopeBytes).find(SCOPE_NAME, 0, scopeBytes.length).text(), MAX_NAME_LENGTH);
    return { signal, service, scope: scope || undefined, example: () => exampleOf(sighting) };
  }

  private findingsFor(judged: RuleProblems, place: Place): Finding[] {
    return judged.map(([rule, problem]) => this.findingFor(rule, problem, place));
  }

  private findingFor(rule: Rule, problem: Problem, place: Place): Finding {
    const { message, level = rule.level } = problem;
    const named = {
      id: rule.id,
      level,
      signal: place.signal,
      service: place.service,
      scope: place.scope,
      subject: clip(problem.subject, MAX_NAME_LENGTH),
    };
    const hasRoom = this.findings.size < MAX_FINDINGS || this.findings.has(JSON.stringify(named));
    const identity = hasRoom ? named : { ...named, scope: undefined, subject: "(others)" };
    const key = JSON.stringify(identity);
    const finding = this.findings.get(key) ?? { ...identity, count: 0, message, ...place.example() };
    this.findings.set(key, finding);
    if (rule.impact !== undefined && !problem.isUnscored) this.scored.add(finding);
    return finding;
  }
}

/** A function of its own, so that the closure does not keep the record's batch alive. */
function constant<T>(value: T): () => T {
  return () => value;
}

function exampleOf({ signal, hit }: Sighting): Example {
  const idOf = (field: string): string | undefined =>
    (isTraced(signal) && restOn(field, signal, hit).slice().toString("hex", 0, 32)) || undefined;
  const name = signal === "metrics" ? clip(restOn("name", signal, hit).text(), 300) : undefined;
  return {
    example: printable(`${SIGNALS[signal].noun} ${summarizeRecord(signal, hit)}`),
    record: { id: `${hit.batch.sequence}-${hit.index}`, name, traceId: idOf("trace_id"), spanId: idOf("span_id") },
  };
}
