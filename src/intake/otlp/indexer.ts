import { isUtf8 } from "node:buffer";
import { Cursor } from "../../codec/wire/cursor";
import { asFlaw, Flaw } from "../../codec/wire/flaw";
import { type Layout, Wire } from "../../codec/wire/layout";
import { locate } from "../../codec/wire/locate";
import { normalize, repairText } from "../../codec/wire/normalize";
import { Writer } from "../../codec/wire/writer";
import { invalid } from "../../common/refusal";
import { rejectedCountOf } from "./data-points";
import type { ExportProblems } from "./export-problems";
import type { Note, Notes } from "./json-export";
import { checkEntryCount, EntryLevel } from "./limits";
import { INVALID_TEXT, MessageValidator } from "./message-validator";
import { ABSENT, type Range, type Records, RecordsBuilder } from "./records";
import type { Warning } from "./rule-subject";
import { Envelope, type Signal } from "./signals";

export interface IndexOptions {
  signal: Signal;
  /** Rejects the records that would otherwise be kept with a warning. */
  strict: boolean;
  problems: ExportProblems;
  notes?: Notes;
}

/**
 * Checks one protobuf export request and finds its records. A record that cannot be read is left out, along with
 * the records of a resource or scope that cannot. Broken framing around them refuses the whole request.
 */
export function indexExport(bytes: Buffer, options: IndexOptions): Records {
  return new Indexer(bytes, options).index();
}

class Indexer {
  private readonly cursor: Cursor;
  private readonly validator: MessageValidator;
  private readonly builder = new RecordsBuilder();
  /** Normalized copies of irregular parts. They are stored after the request's own bytes. */
  private patches: Writer | undefined;
  /** How many entries of each level have been met. */
  private readonly entries = [0, 0, 0, 0];
  /**
   * Whether the current entry is rejected. Each level restores this when it ends, so a rejection reaches only what is
   * inside it.
   */
  private rejected = false;

  constructor(
    private readonly bytes: Buffer,
    private readonly options: IndexOptions,
  ) {
    this.cursor = new Cursor(bytes);
    this.validator = new MessageValidator(bytes);
  }

  index(): Records {
    const { bytes } = this;
    const { request } = this.options.signal;
    try {
      this.enter(EntryLevel.Request);
      const dictionary = this.singular(request, Envelope.Dictionary, 0, bytes.length);
      for (let at = 0; this.seek(Envelope.Resources, at, bytes.length);) {
        at = this.cursor.end;
        this.resourceEntry(this.cursor.start, at);
      }
      return this.builder.build(this.patches ? Buffer.concat([bytes, this.patches.finish()]) : bytes, dictionary);
    } catch (thrown) {
      const { problem, offset } = asFlaw(thrown);
      throw invalid(
        this.pathTo(offset),
        `${problem}, so the body is not a protobuf ${request.typeName.split(".").at(-1)}`,
      );
    }
  }

  private resourceEntry(start: number, end: number): void {
    const outer = this.enter(EntryLevel.Resource);
    const layout = this.options.signal.resources.message;
    const resource = this.singular(layout, Envelope.Subject, start, end);
    const schemaUrl = this.schemaUrl(start, end);
    const members = this.seek(Envelope.Members, start, end) ? Envelope.Members : Envelope.OldMembers;
    for (let at = start; this.seek(members, at, end);) {
      at = this.cursor.end;
      this.scopeEntry(this.cursor.start, at, resource, schemaUrl);
    }
    this.rejected = outer;
  }

  private scopeEntry(start: number, end: number, resource: Range, resourceSchemaUrl: Range): void {
    const outer = this.enter(EntryLevel.Scope);
    const scope = this.singular(this.options.signal.scopes.message, Envelope.Subject, start, end);
    const schemaUrl = this.schemaUrl(start, end);
    for (let at = start; this.seek(Envelope.Members, at, end);) {
      if (at === start) this.builder.enter([resource, scope, resourceSchemaUrl, schemaUrl]);
      at = this.cursor.end;
      this.record(this.cursor.start, at);
    }
    this.rejected = outer;
  }

  private record(start: number, end: number): void {
    const { signal, problems } = this.options;
    const outer = this.enter(EntryLevel.Record);
    const patch = this.rejected ? undefined : this.admit(signal.records.message, this.validator, start, end, start - 1);
    if (this.rejected) {
      problems.rejected +=
        this.notesOn(EntryLevel.Record)?.[0].dataPoints || rejectedCountOf(signal, this.bytes.subarray(start, end));
    } else if (patch === undefined) {
      this.builder.add(start, end);
    } else {
      this.builder.add(...patch);
    }
    this.rejected = outer;
  }

  /**
   * Checks a resource, a scope or a dictionary, and returns where it lies. One that was sent in several pieces is
   * merged.
   */
  private singular(parent: Layout, number: number, start: number, end: number): Range {
    const { cursor } = this;
    const layout = parent.byNumber[number]?.message;
    if (layout === undefined || !this.seek(number, start, end)) return ABSENT;
    const first: Range = [cursor.start, cursor.end];
    const anchor = first[0] - 1;
    if (!this.seek(number, first[1], end)) return this.admit(layout, this.validator, ...first, anchor) ?? first;
    const pieces = new Writer();
    const inner = new Cursor(this.bytes);
    for (let at = start; this.seek(number, at, end); at = cursor.end) {
      inner.seek(0, cursor.start, cursor.end); // throws if the piece is cut short, and would borrow the next one's bytes
      pieces.raw(this.bytes, cursor.start, cursor.end);
    }
    const merged = pieces.finish();
    return this.admit(layout, new MessageValidator(merged), 0, merged.length, anchor) ?? this.append(merged);
  }

  /** Checks one part, and returns where its normalized copy lies if it needed one. `anchor` is in its tag or length. */
  private admit(
    layout: Layout,
    validator: MessageValidator,
    start: number,
    end: number,
    anchor: number,
  ): Range | undefined {
    try {
      validator.check(layout, start, end);
    } catch (thrown) {
      this.reportWithin(layout, validator.bytes.subarray(start, end), start, anchor, [asFlaw(thrown)]);
      return undefined;
    }
    if (validator.warnings.length === 0 && !validator.irregular) return undefined;
    const part = validator.bytes.subarray(start, end);
    if (!validator.irregular) {
      this.reportWithin(layout, part, start, anchor, validator.warnings);
      return undefined;
    }
    // Rules are judged on the normalized form. Only the repair of text leaves no trace there.
    this.reportWithin(
      layout,
      part,
      start,
      anchor,
      validator.warnings.filter(({ problem }) => problem === INVALID_TEXT),
    );
    const normal = normalize(layout, part);
    this.admit(layout, new MessageValidator(normal), 0, normal.length, anchor);
    return this.append(normal);
  }

  private schemaUrl(start: number, end: number): Range {
    let range = ABSENT;
    for (let at = start; this.seek(Envelope.SchemaUrl, at, end); at = this.cursor.end) {
      range = [this.cursor.start, this.cursor.end];
    }
    if (range === ABSENT || isUtf8(this.bytes.subarray(...range))) return range;
    this.report({ problem: INVALID_TEXT, fatal: false }, () => this.pathTo(range[0]));
    return this.append(repairText(this.bytes.subarray(...range)));
  }

  /** Rests on the next envelope field of this number. All of them are length-delimited. */
  private seek(number: number, from: number, end: number): boolean {
    const { cursor } = this;
    if (!cursor.seek(number, from, end)) return false;
    if (cursor.wire !== Wire.Length)
      throw new Flaw(`has wire type ${cursor.wire} in place of ${Wire.Length}`, cursor.start);
    return true;
  }

  /** Begins an entry, reporting what its JSON form was noted for. Returns whether all around it is rejected. */
  private enter(level: EntryLevel): boolean {
    const outer = this.rejected;
    checkEntryCount(level, ++this.entries[level]);
    const notes = this.notesOn(level);
    if (notes === undefined) return outer;
    for (const note of notes) this.report(note, () => note.path);
    return outer;
  }

  private notesOn(level: EntryLevel): readonly Note[] | undefined {
    return this.options.notes?.[level].get(this.entries[level] - 1);
  }

  private append(patch: Buffer): Range {
    this.patches ??= new Writer();
    const patches = this.patches;
    const start = this.bytes.length + patches.length;
    patches.raw(patch);
    return [start, start + patch.length];
  }

  private reportWithin(layout: Layout, part: Buffer, start: number, anchor: number, problems: Warning[]): void {
    for (const found of problems) {
      const steps = (): (string | undefined)[] => [
        this.pathTo(anchor),
        ...locate(layout, part, found.offset - start),
        found.field,
      ];
      this.report({ problem: found.problem, fatal: found instanceof Flaw }, () => steps().filter(Boolean).join("."));
    }
  }

  private report({ problem, fatal }: Pick<Note, "problem" | "fatal">, path: () => string): void {
    if (!fatal && !this.options.strict) return this.options.problems.warn(problem, path);
    this.rejected = true;
    this.options.problems.reject(problem, path);
  }

  private pathTo(offset: number): string {
    return locate(this.options.signal.request, this.bytes, offset).join(".") || "the body";
  }
}
