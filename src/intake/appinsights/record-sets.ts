import { type Layout, Wire } from "../../codec/wire/layout";
import { Writer } from "../../codec/wire/writer";
import type { KindName } from "../../common/api/kinds";
import { Refusal } from "../../common/refusal";
import { copyOf } from "../otlp/keep";
import type { RecordSet } from "../otlp/read-export";
import { ABSENT, RecordsBuilder } from "../otlp/records";
import type { Fields, Item } from "./item";

/** Each element of a metric item repeats its properties, so a small request could become any size. */
const MAX_BYTES = 256 * 1024 * 1024;

/** Writes items as the flat messages that queries give, with one record set for each kind. */
export class ItemRecordSets {
  private readonly byKind = new Map<KindName, { out: Writer; builder: RecordsBuilder }>();

  add({ kind: { name, stored }, envelope, records }: Item): void {
    const { out, builder } = this.byKind.get(name) ?? { out: new Writer(), builder: new RecordsBuilder() };
    if (out.length === 0) builder.enter([ABSENT, ABSENT, ABSENT, ABSENT]);
    this.byKind.set(name, { out, builder });
    for (const record of records) {
      const start = out.length;
      writeFields(out, stored, { [stored.fields[0].jsonName]: record, envelope });
      builder.add(start, out.length);
      if (out.length > MAX_BYTES) throw new Refusal("too-large", "The items would take more than 256 MiB to keep.");
    }
  }

  finish(): [KindName, RecordSet[]][] {
    return [...this.byKind].map(([name, { out, builder }]) => {
      const records = builder.build(copyOf(out.finish()), ABSENT);
      return [name, [{ records, searchable: records }]];
    });
  }
}

function writeFields(out: Writer, layout: Layout, fields: Fields): void {
  for (const { number, jsonName, message, wire, optional } of layout.fields) {
    for (const value of [fields[jsonName] ?? []].flat()) {
      if (typeof value === "object") {
        const start = out.open(number);
        writeFields(out, message as Layout, value);
        out.close(start);
      } else if (typeof value === "string") {
        if (value !== "") out.field(number, Buffer.from(value));
      } else if (optional || !Object.is(Number(value), 0)) {
        out.tag(number, wire);
        if (wire === Wire.Fixed64) out.double(Number(value));
        else out.varint(Number(value), Number(value) >> 31);
      }
    }
  }
}
