import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { type ResolvedProfile, ResolvedProfileSchema } from "../../../gen/odd/internal/v1/internal_pb";
import {
  type AnyValue,
  InstrumentationScopeSchema,
  type KeyValue,
  KeyValueSchema,
} from "../../../gen/opentelemetry/proto/common/v1/common_pb";
import {
  KeyValueAndUnitSchema,
  LinkSchema,
  ProfileSchema,
  ProfilesDictionarySchema,
  SampleSchema,
} from "../../../gen/opentelemetry/proto/profiles/v1development/profiles_pb";
import { ResourceSchema } from "../../../gen/opentelemetry/proto/resource/v1/resource_pb";
import { Cursor } from "../../codec/wire/cursor";
import { fieldOf, layoutOf } from "../../codec/wire/layout";
import { Writer } from "../../codec/wire/writer";
import { Refusal } from "../../common/refusal";
import { DECODE_OPTIONS } from "./common-messages";
import { ABSENT, Context, type Range, type Records, RecordsBuilder } from "./records";

const DICTIONARY = layoutOf(ProfilesDictionarySchema);
const PROFILE = layoutOf(ProfileSchema);
const SAMPLE = layoutOf(SampleSchema);
const SAMPLES = fieldOf(PROFILE, "samples");
const PROFILE_ATTRIBUTES = fieldOf(PROFILE, "attribute_indices");
const SAMPLE_ATTRIBUTES = fieldOf(SAMPLE, "attribute_indices");
const SAMPLE_LINK = fieldOf(SAMPLE, "link_index");

const LINK_TRACE_ID = fieldOf(layoutOf(LinkSchema), "trace_id");
const LINK_SPAN_ID = fieldOf(layoutOf(LinkSchema), "span_id");

/** A small export can name one large table entry many times over. */
const MAX_RESOLVED_BYTES = 64 * 1024 * 1024;

/** What a lookup counts besides its entry's size, so that references to empty entries are bounded too. */
const LOOKUP_COST_BYTES = 32;

type Table = "string_table" | "attribute_table" | "link_table";

/**
 * Profiles keep their strings, attributes and links in a dictionary. This makes a twin of each record with those
 * looked up, for filters to match. `onDangling` hears of each record with an index that its table lacks.
 */
export function resolveProfiles(records: Records, onDangling: (index: number, table: string) => void): Records {
  const builder = new RecordsBuilder();
  const out = new Writer();
  const append = (bytes: Uint8Array): Range => {
    out.field(1, Buffer.from(bytes));
    return [out.length - bytes.length, out.length];
  };
  const resolver = new Resolver(records);
  let lastContext = "";
  let danglingInContext: Table | undefined;
  for (let index = 0; index < records.count; index++) {
    const parts = [Context.Resource, Context.Scope, Context.ResourceSchemaUrl, Context.ScopeSchemaUrl];
    const context = parts.map((part) => records.contextStart(index, part)).join();
    if (context !== lastContext) {
      resolver.dangling = undefined;
      builder.enter(parts.map((part) => append(resolver.context(part, records.contextSlice(index, part)))));
      lastContext = context;
      danglingInContext = resolver.dangling;
    }
    resolver.dangling = danglingInContext;
    const profile = resolver.profile(records.start(index), records.end(index));
    builder.add(...append(toBinary(ResolvedProfileSchema, profile)));
    if (resolver.dangling !== undefined) onDangling(index, resolver.dangling);
  }
  return builder.build(out.finish(), ABSENT);
}

class Resolver {
  dangling: Table | undefined;
  private readonly cursor: Cursor;
  /** The start and end of each entry. */
  private readonly tables: Record<Table, number[]> = { string_table: [], attribute_table: [], link_table: [] };
  private spentBytes = 0;

  constructor({ bytes, dictionary }: Records) {
    const cursor = new Cursor(bytes);
    this.cursor = cursor;
    for (const [name, ranges] of Object.entries(this.tables)) {
      cursor.each(fieldOf(DICTIONARY, name), ...dictionary, () => ranges.push(cursor.start, cursor.end));
    }
  }

  context(part: Context, bytes: Buffer): Uint8Array {
    this.spend(bytes.length);
    if (part !== Context.Resource && part !== Context.Scope) return bytes;
    const schema = part === Context.Resource ? ResourceSchema : InstrumentationScopeSchema;
    const message = fromBinary(schema, bytes, DECODE_OPTIONS);
    message.attributes.forEach((attribute) => this.resolveEntry(attribute));
    return toBinary(schema, message);
  }

  /** Walks the samples in place: there can be millions, and only their attributes and links are wanted. */
  profile(start: number, end: number): ResolvedProfile {
    const { cursor } = this;
    const attributes = new Set<number>();
    const sampleAttributes = new Set<number>();
    const links = new Set<number>();
    const collect = (into: Set<number>) => (): void => void into.add(Number(cursor.numeric("int32")));
    let sampleCount = 0;
    cursor.each(PROFILE_ATTRIBUTES, start, end, collect(attributes));
    cursor.each(SAMPLES, start, end, () => {
      const sample: Range = [cursor.start, cursor.end];
      sampleCount++;
      cursor.each(SAMPLE_ATTRIBUTES, ...sample, collect(sampleAttributes));
      cursor.each(SAMPLE_LINK, ...sample, collect(links));
    });
    links.delete(0);
    const field = (name: string): Cursor => cursor.find(fieldOf(PROFILE, name).number, start, end);
    const [sampleType, sampleUnit] = this.pair(field("sample_type").slice()).map((at) => this.stringAt(at));
    const [periodType, periodUnit] = this.pair(field("period_type").slice()).map((at) => this.stringAt(at));
    const linked = [...links].flatMap((index) => this.entry("link_table", index) ?? []);
    return create(ResolvedProfileSchema, {
      profileId: field("profile_id").slice(),
      timeUnixNano: BigInt(field("time_unix_nano").numeric("fixed64")),
      durationNano: BigInt(field("duration_nano").numeric("uint64")),
      period: BigInt(field("period").numeric("int64")),
      sampleType,
      sampleUnit,
      periodType,
      periodUnit,
      sampleCount,
      attributes: this.attributes(attributes),
      sampleAttributes: this.attributes(sampleAttributes),
      traceId: linked.map((link) => new Cursor(link).find(LINK_TRACE_ID.number, 0, link.length).slice()),
      spanId: linked.map((link) => new Cursor(link).find(LINK_SPAN_ID.number, 0, link.length).slice()),
    });
  }

  /** The type and unit indexes of a ValueType. */
  private pair(valueType: Buffer): number[] {
    return [1, 2].map((number) => Number(new Cursor(valueType).find(number, 0, valueType.length).numeric("int32")));
  }

  private attributes(indexes: Set<number>): KeyValue[] {
    return [...indexes].flatMap((index) => {
      const entry = this.entry("attribute_table", index);
      if (entry === undefined || entry.length === 0) return [];
      const { keyStrindex, value } = fromBinary(KeyValueAndUnitSchema, entry, DECODE_OPTIONS);
      return this.resolveEntry(create(KeyValueSchema, { keyStrindex, value }));
    });
  }

  private resolveEntry(entry: KeyValue): KeyValue {
    entry.key ||= this.stringAt(entry.keyStrindex);
    if (entry.value !== undefined) this.resolveValue(entry.value);
    return entry;
  }

  private resolveValue(holder: AnyValue): void {
    const { value } = holder;
    if (value.case === "stringValueStrindex") holder.value = { case: "stringValue", value: this.stringAt(value.value) };
    if (value.case === "arrayValue") value.value.values.forEach((element) => this.resolveValue(element));
    if (value.case === "kvlistValue") value.value.values.forEach((entry) => this.resolveEntry(entry));
  }

  private stringAt(index: number): string {
    return this.entry("string_table", index)?.toString() ?? "";
  }

  /** Index 0 means "none" in every table, whether or not the table spells that entry out. */
  private entry(table: Table, index: number): Buffer | undefined {
    const ranges = this.tables[table];
    if (index < 0 || index * 2 >= ranges.length) {
      if (index !== 0) this.dangling = table;
      return undefined;
    }
    this.spend(ranges[index * 2 + 1] - ranges[index * 2]);
    return this.cursor.bytes.subarray(ranges[index * 2], ranges[index * 2 + 1]);
  }

  private spend(bytes: number): void {
    this.spentBytes += bytes + LOOKUP_COST_BYTES;
    if (this.spentBytes <= MAX_RESOLVED_BYTES) return;
    throw new Refusal("too-large", "The profiles refer to more than 64 MiB of their dictionary. Send fewer at a time.");
  }
}
