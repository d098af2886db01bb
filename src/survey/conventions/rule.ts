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
import type { Batch, Hit } from "../../store/batch";
import type { AttributeDefinition, SignalDefinition } from "./registry/definitions";
import type { Registry } from "./registry/registry";

export const WEIGHTS = { critical: 40, important: 30, normal: 20, low: 10 };

export interface Problem {
  /** The key or the name at fault. Problems with the same one are grouped, so it has no id in it. */
  subject: string;
  /** What is wrong, and what to write instead. */
  message: string;
  /** In place of the rule's own. */
  level?: Level;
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

/** Follows all records of one check, for what no single record shows. */
export interface Watcher {
  /** Sees the records from `start` up to `end` of a batch, which one service sent. */
  see(signal: SignalName, batch: Batch, start: number, end: number, service: string): void;
  finish?(): void;
}

export interface WatcherContext {
  report(problem: Problem, signal: SignalName, hit: Hit, times?: number): void;
  /** Whether part of a trace may have expired unseen. */
  mayHaveExpired(traceId: Buffer): boolean;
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
  resource?(origin: PlainOrigin, registry: Registry, memory: Map<string, string>): Problems;
  span?(span: PlainSpan, registry: Registry): Problems;
  log?(log: PlainLog, registry: Registry): Problems;
  /** `memory` is the rule's own, for the whole check. */
  metric?(metric: PlainMetric, registry: Registry, memory: Map<string, string>): Problems;
  instance?(instance: Instance, registry: Registry): Problems;
  watch?(context: WatcherContext): Watcher;
}
