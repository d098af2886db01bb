import { fromBinary } from "@bufbuild/protobuf";
import { KeyValueSchema } from "../../../gen/opentelemetry/proto/common/v1/common_pb";
import { Cursor } from "../../codec/wire/cursor";
import type { Layout } from "../../codec/wire/layout";
import type { PlainAttributes, PlainRecords } from "../../common/api/plain";
import type { SignalName } from "../../common/api/signals";
import { ANY_VALUE, DECODE_OPTIONS, KEY_VALUE, RESOURCE, SCOPE } from "../../intake/otlp/common-messages";
import { Context } from "../../intake/otlp/records";
import { SIGNALS } from "../../intake/otlp/signals";
import { plainValue } from "../../query/plain/any-value";
import { toPlain } from "../../query/plain/records";
import type { Hit } from "../../store/batch";
import { typeOf } from "../attribute-type";
import type { SignalDefinition } from "./registry/definitions";
import type { Registry } from "./registry/registry";
import type { Attribute, Instance, Problem, Problems, Rule } from "./rule";
import { RULES } from "./rules";
import { definitionOf } from "./span-definition";

const MAX_MEMORIES = 100_000;

export type RuleProblems = [Rule, Problem][];

/** Gives each rule the parts of a record that it has a method for. */
export class RuleRunner {
  private readonly memories = new Map(RULES.map((rule) => [rule, new Map<string, string>()]));
  /** By key, type and place. Looking for a near spelling takes a millisecond. */
  private readonly byAttribute = new Map<string, RuleProblems>();

  constructor(
    private readonly registry: Registry,
    private readonly valuedKeys: ReadonlySet<string>,
  ) {}

  /** The resource that a record came under. */
  judgeResource(signal: SignalName, { batch: { searchable }, index }: Hit): RuleProblems {
    const origin = toPlain(signal, searchable, index);
    return [
      ...this.judgeAttributes(RESOURCE, searchable.contextSlice(index, Context.Resource), "resource"),
      ...this.ask((rule, memory) => rule.resource?.(origin, this.registry, memory)),
    ];
  }

  judgeScope({ batch: { searchable }, index }: Hit): RuleProblems {
    return this.judgeAttributes(SCOPE, searchable.contextSlice(index, Context.Scope), "scope");
  }

  judgeRecord(signal: SignalName, { batch: { searchable }, index }: Hit): RuleProblems {
    const attributes = this.judgeAttributes(SIGNALS[signal].searchable, searchable.slice(index), "record");
    const record = toPlain(signal, searchable, index);
    const instances = this.instancesIn(signal, record);
    const { registry } = this;
    return [
      ...attributes,
      ...this.ask((rule) => applyToRecord(rule, record, registry)),
      ...instances.flatMap((instance) => this.ask((rule) => rule.instance?.(instance, registry))),
    ];
  }

  private instancesIn(signal: SignalName, record: PlainRecords[SignalName]): Instance[] {
    const { registry } = this;
    const of = (definition: SignalDefinition | undefined, lists: PlainAttributes[]): Instance[] => {
      if (definition === undefined) return [];
      // Data points that have the same keys would give the same findings, so one of them is enough.
      const byKeys = new Map(lists.map((list) => [Object.keys(list).join(), list]));
      return [...byKeys.values()].map((attributes) => ({ attributes, definition, resource: record.resource }));
    };
    if ("dataPoints" in record)
      return of(
        registry.metrics.get(record.name),
        record.dataPoints.map(({ attributes }) => attributes),
      );
    if ("events" in record) return of(definitionOf(record, registry), [record.attributes]);
    return signal === "logs" && "eventName" in record
      ? of(registry.events.get(record.eventName ?? ""), [record.attributes])
      : [];
  }

  private judgeAttributes(layout: Layout, message: Buffer, on: Attribute["on"]): RuleProblems {
    const judged = new Set<RuleProblems>();
    for (const entry of attributesIn(layout, message)) {
      const { key, value: holder } = fromBinary(KeyValueSchema, entry, DECODE_OPTIONS);
      const attribute = {
        key,
        on,
        value: plainValue(holder),
        type: typeOf(holder),
        definition: this.registry.attribute(key),
      };
      const sameness = JSON.stringify([key, on, attribute.type, this.valuedKeys.has(key) && attribute.value]);
      const known = this.byAttribute.get(sameness) ?? this.ask((rule) => rule.attribute?.(attribute, this.registry));
      if (this.byAttribute.size < MAX_MEMORIES) this.byAttribute.set(sameness, known);
      judged.add(known);
    }
    return [...judged].flat();
  }

  private ask(question: (rule: Rule, memory: Map<string, string>) => Problems): RuleProblems {
    return [...this.memories].flatMap(([rule, memory]) => {
      if (memory.size > MAX_MEMORIES) memory.clear();
      return [question(rule, memory) || []].flat().map((problem): [Rule, Problem] => [rule, problem]);
    });
  }
}

function applyToRecord(rule: Rule, record: PlainRecords[SignalName], registry: Registry): Problems {
  if ("events" in record) return rule.span?.(record, registry);
  if ("dataPoints" in record) return rule.metric?.(record, registry);
  return "severity" in record && rule.log?.(record, registry);
}

/** The attributes of a message, wherever they stand: in events, links, data points and exemplars too. A metric's metadata is not attributes. */
function* attributesIn(layout: Layout, message: Buffer): Generator<Buffer> {
  const cursor = new Cursor(message);
  for (let at = 0; at < message.length; at = cursor.end) {
    cursor.read(at, message.length);
    const { name, message: inner } = layout.byNumber[cursor.number] ?? {};
    if (inner === KEY_VALUE && name !== "metadata") yield cursor.slice();
    else if (inner !== undefined && inner !== KEY_VALUE && inner !== ANY_VALUE)
      yield* attributesIn(inner, cursor.slice());
  }
}
