import type { Level } from "../../common/api/findings";
import type {
  PlainAttributes,
  PlainLog,
  PlainMetric,
  PlainOrigin,
  PlainSpan,
  PlainValue,
} from "../../common/api/plain";
import type { SignalName } from "../../common/api/signals";
import type { RecordRun, Sighting } from "../pass";
import type { MayHaveExpired } from "../survey";
import type { AttributeDefinition, Named, SignalDefinition } from "./registry/definitions";
import type { Registry } from "./registry/registry";

export const WEIGHTS = { critical: 40, important: 30, normal: 20, low: 10 };

export interface Problem {
  /** The key or the name at fault. Problems with the same one are grouped, so it has no id in it. */
  subject: string;
  /** What is wrong, and what to write instead. */
  message: string;
  /** In place of the rule's own. */
  level?: Level;
  /** Only a registry shows it. It leaves the score as it is, so that a service has one score with or without that. */
  isUnscored?: boolean;
}

/** The level of a breach of a definition that is only advice. It is undefined for any other, which leaves the rule's own. */
export function mildLevelOf(definition: Named | undefined): Level | undefined {
  return definition?.isAdvice ? "improvement" : undefined;
}

export type Problems = Problem | Problem[] | undefined | false;

export interface Attribute {
  key: string;
  value: PlainValue;
  /** As it was sent, in the words of a registry: `int`, `string[]`, or `[]` for an empty array. */
  type: string;
  definition: AttributeDefinition | undefined;
  on: "resource" | "scope" | "record";
}

/** A span, a data point or an event, with the definition that it is an instance of. */
export interface Instance {
  attributes: PlainAttributes;
  resource: PlainAttributes;
  definition: SignalDefinition;
}

/** Follows all records of one signal in one check, for what no shape of record shows. */
export interface Watcher {
  signal: SignalName;
  see(run: RecordRun): void;
  finish?(): void;
}

/** Reports a problem that was seen so many times, which is once by default. */
export type Reporter = (problem: Problem, times?: number) => void;

export interface WatcherContext {
  report(sighting: Sighting, problem: Problem, times?: number): void;
  /** For a record that may turn out to be at fault. It keeps an example of the record, and not its batch. */
  reportLater(sighting: Sighting): Reporter;
  mayHaveExpired: MayHaveExpired;
}

/**
 * One finding that a check can give. It has a method for each kind of thing that it judges. Those are called once for
 * each shape of record, so they may read names, keys and types freely, but values only of enums and of `reads`.
 */
export interface Rule {
  id: string;
  level: Level;
  /** Set on the rules of the Instrumentation Score. */
  impact?: keyof typeof WEIGHTS;
  /** Left out unless all findings are asked for. */
  isNoise?: boolean;
  reads?: string[];
  attribute?(attribute: Attribute, registry: Registry): Problems;
  /** `memory` is the rule's own, for the whole check. */
  resource?(origin: PlainOrigin, registry: Registry, memory: Map<string, string>): Problems;
  span?(span: PlainSpan, registry: Registry): Problems;
  log?(log: PlainLog, registry: Registry): Problems;
  metric?(metric: PlainMetric, registry: Registry): Problems;
  instance?(instance: Instance, registry: Registry): Problems;
  watch?(context: WatcherContext): Watcher;
}
