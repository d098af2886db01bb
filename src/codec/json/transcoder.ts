import { clip, printable } from "../../common/text/quote";
import { Flaw } from "../wire/flaw";
import { type Field, type Layout, Wire } from "../wire/layout";
import type { Writer } from "../wire/writer";
import { FieldNames } from "./field-names";
import { idBytesOf } from "./ids";
import { ScalarReader } from "./scalars";
import { Char, type JsonScanner } from "./scanner";

const MAX_PATH_STEPS = 16;

/**
 * Rewrites proto3 JSON as protobuf in one pass, so that the rest of the server knows one representation.
 * Broken syntax is a Refusal. A value that does not fit its field is a Flaw, and `path()` then names the field.
 * Subclasses decide how much to forgive.
 */
export abstract class Transcoder {
  /** How many fields lead from the root to the value being read. */
  protected depth = 0;
  private readonly fields: Field[] = [];
  private readonly indexes: number[] = [];
  private readonly scalars: ScalarReader;

  constructor(
    protected readonly json: JsonScanner,
    protected readonly out: Writer,
    private readonly maxDepth: number,
  ) {
    this.scalars = new ScalarReader(json, out, (problem) => this.irregular(problem));
  }

  /** The value being read breaks the rules of proto3 JSON, but can be converted. */
  protected abstract irregular(problem: string): void;

  /** A key that names no field. Returns the field to read it as, or undefined to skip its value. */
  protected abstract unknown(name: string, layout: Layout): Field | undefined;

  protected path(lastStep?: string): string {
    const steps = this.fields
      .slice(0, Math.min(this.depth, MAX_PATH_STEPS))
      .map((field, i) => (this.indexes[i] < 0 ? field.jsonName : `${field.jsonName}[${this.indexes[i]}]`));
    if (this.depth > MAX_PATH_STEPS) steps.push("…");
    if (lastStep !== undefined) steps.push(printable(clip(lastStep, 60)));
    return steps.join(".") || "the body";
  }

  protected flaw(problem: string): Flaw {
    return new Flaw(problem, this.json.at);
  }

  /** Reads an object, and writes its fields. */
  protected message(layout: Layout): void {
    const { json } = this;
    if (!json.take(Char.OpenObject)) throw this.flaw(`must be an object, not ${json.describeNext()}`);
    if (json.take(Char.CloseObject)) return;
    if (this.depth > this.maxDepth) throw this.flaw("nests deeper than 64 levels");
    const names = FieldNames.of(layout);
    // A bit for each field that has been read, and one for each singular field or oneof that is taken.
    let written = 0;
    let slots = 0;
    do {
      const field = names.read(json) ?? this.unknown(json.text(), layout);
      if (field === undefined) {
        json.skip();
        continue;
      }
      this.fields[this.depth] = field;
      this.indexes[this.depth++] = -1;
      if (this.isSet(field)) {
        if ((written & (1 << field.index)) !== 0) this.repeatedKey(field);
        else if ((slots & field.slot) !== 0) throw this.flaw("cannot be set beside another member of its oneof");
        written |= 1 << field.index;
        slots |= field.slot;
        if (field.repeated) this.list(field);
        else this.value(field);
      }
      this.depth--;
    } while (json.more(Char.CloseObject));
  }

  /** Reads a message that is the value of `field`, or one element of it, and writes it with its tag. */
  protected nested(field: Field, layout: Layout): void {
    const start = this.out.open(field.number);
    this.message(layout);
    this.out.close(start);
  }

  /** Passes over `null` and `[]`, which set nothing, and enters any other list. */
  private isSet(field: Field): boolean {
    const { json } = this;
    if (json.takeNull()) return false;
    if (!field.repeated) return true;
    if (!json.take(Char.OpenList)) throw this.flaw(`must be a list, not ${json.describeNext()}`);
    return !json.take(Char.CloseList);
  }

  private repeatedKey(field: Field): void {
    if (field.repeated || field.message !== undefined) throw this.flaw("is given twice");
    this.irregular("is given twice");
  }

  private list(field: Field): void {
    const packed = field.wire === Wire.Length ? undefined : this.out.open(field.number);
    do {
      this.indexes[this.depth - 1]++;
      if (field.message === undefined && this.json.takeNull()) throw this.flaw("must not be null");
      if (packed === undefined) this.value(field);
      else this.scalars.read(field, undefined);
    } while (this.json.more(Char.CloseList));
    if (packed !== undefined) this.out.close(packed);
  }

  private value(field: Field): void {
    if (field.message !== undefined) return this.nested(field, field.message);
    this.out.tag(field.number, field.wire);
    this.scalars.read(field, field.type === "bytes" ? this.idBytes(field) : undefined);
  }

  /** An id is a field of that name, or in a query the `compare` of a filter of that name. */
  private idBytes(field: Field): number | undefined {
    return idBytesOf((field.name === "compare" ? this.fields[this.depth - 2] : field).name);
  }
}
