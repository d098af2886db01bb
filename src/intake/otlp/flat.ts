import { Writer } from "../../codec/wire/writer";
import type { Kind } from "../kind";
import { Context, type Records } from "./records";
import { Envelope } from "./signals";

/** The field numbers of FlatSpan, FlatLog and the other flat messages. A record's four contexts are 2 to 5. */
const enum Flat {
  Record = 1,
  FirstContext = 2,
  Dictionary = 6,
}

/** Room for the tags and lengths around a record and its contexts. */
const FRAMING_BYTES = 64;

/** Splices one flat record from the stored bytes, so that even unknown fields come back as they were sent. */
export function writeFlat(out: Writer, { flat, stored }: Kind, records: Records, index: number): void {
  if (stored.typeName === flat.typeName) return out.raw(records.bytes, records.start(index), records.end(index));
  out.field(Flat.Record, records.bytes, records.start(index), records.end(index));
  for (let context = Context.Resource; context <= Context.ScopeSchemaUrl; context++) {
    writeContext(out, Flat.FirstContext + context, records, index, context);
  }
  writeDictionary(out, Flat.Dictionary, records);
}

/** The size of a flat record, but for its few tags and lengths. */
export function flatSize(records: Records, index: number): number {
  let size = records.end(index) - records.start(index) + records.dictionary[1] - records.dictionary[0];
  for (let context = Context.Resource; context <= Context.ScopeSchemaUrl; context++) {
    size += records.contextEnd(index, context) - records.contextStart(index, context);
  }
  return size;
}

export function toFlat(kind: Kind, records: Records, index: number): Buffer {
  const out = new Writer(flatSize(records, index) + FRAMING_BYTES);
  writeFlat(out, kind, records, index);
  return out.finish();
}

/** An export request that holds this record alone. */
export function toRequest(records: Records, index: number): Buffer {
  const out = new Writer(flatSize(records, index) + FRAMING_BYTES);
  const resourceEntry = out.open(Envelope.Resources);
  writeContext(out, Envelope.Subject, records, index, Context.Resource);
  const scopeEntry = out.open(Envelope.Members);
  writeContext(out, Envelope.Subject, records, index, Context.Scope);
  out.field(Envelope.Members, records.bytes, records.start(index), records.end(index));
  writeContext(out, Envelope.SchemaUrl, records, index, Context.ScopeSchemaUrl);
  out.close(scopeEntry);
  writeContext(out, Envelope.SchemaUrl, records, index, Context.ResourceSchemaUrl);
  out.close(resourceEntry);
  writeDictionary(out, Envelope.Dictionary, records);
  return out.finish();
}

function writeContext(out: Writer, number: number, records: Records, index: number, context: Context): void {
  const start = records.contextStart(index, context);
  if (start > 0) out.field(number, records.bytes, start, records.contextEnd(index, context));
}

function writeDictionary(out: Writer, number: number, { bytes, dictionary }: Records): void {
  if (dictionary[0] > 0) out.field(number, bytes, ...dictionary);
}
