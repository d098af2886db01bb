import { FieldNames } from "../json/field-names";
import { Char, JsonScanner } from "../json/scanner";
import { Transcoder } from "../json/transcoder";
import { invalid } from "../refusal";
import { nearest } from "../text/nearest";
import { asFlaw } from "../wire/flaw";
import type { Field, Layout } from "../wire/layout";
import { Writer } from "../wire/writer";
import { MAX_RECORDS, tooMany } from "./limits";
import { type Signal, SIGNALS } from "./signals";
import { ANY_VALUE, MAX_NESTING } from "./values";

/** A backstop just past the nesting limit, which the checker applies exactly. */
const MAX_DEPTH = MAX_NESTING * 3 + 16;
const MAX_DETAILED_NOTES = 10_000;

/** A problem met in the JSON, which the protobuf made from it no longer shows. */
export interface Note {
  path: string;
  problem: string;
  /** The part could not be converted, and an empty one stands in its place. */
  fatal: boolean;
  /** Of a metric that could not be converted. */
  dataPoints?: number;
}

/** How far below the request a note's subject is. */
export const enum Level {
  Request = 0,
  Resource = 1,
  Scope = 2,
  Record = 3,
}

/** For each level, the notes on its nth entry, counted through the whole request. */
export type Notes = Map<number, Note[]>[];

export interface Transcoded {
  /** Valid until the next request is transcoded. */
  bytes: Buffer;
  notes: Notes | undefined;
}

/** Each request in a body of OTLP JSON, as protobuf. There are several in JSON Lines. */
export function* transcodeExports(signal: Signal, json: Buffer): Generator<Transcoded> {
  const transcoder = new ExportTranscoder(signal, json);
  while (transcoder.hasMore()) yield transcoder.read();
}

/** Forgives what it can convert, and confines what it cannot to one record, resource or scope. */
class ExportTranscoder extends Transcoder {
  private notes: Notes | undefined;
  private entries = [0, 0, 0, 0];
  private noteCount = 0;
  private recordCount = 0;
  private level = Level.Request;

  constructor(
    private readonly signal: Signal,
    json: Buffer,
  ) {
    super(new JsonScanner(json), new Writer(json.length >> 1), MAX_DEPTH);
  }

  hasMore(): boolean {
    return this.json.peek() !== Char.End;
  }

  read(): Transcoded {
    [this.notes, this.entries, this.out.length] = [undefined, [1, 0, 0, 0], 0];
    try {
      this.message(this.signal.request);
    } catch (thrown) {
      throw invalid(this.path(), asFlaw(thrown).problem);
    }
    return { bytes: this.out.finish(), notes: this.notes };
  }

  protected override nested(field: Field, layout: Layout): void {
    const { signal, level } = this;
    if (this.depth > Level.Record || this.depth > level + 1) return this.inside(field, layout);
    if (field === signal.resources || field === signal.scopes || field === signal.records) {
      if (field === signal.records && ++this.recordCount > MAX_RECORDS) throw tooMany(MAX_RECORDS, "record");
      this.entries[++this.level]++;
      if (field === signal.records) this.confined(field, layout);
      else this.inside(field, layout);
      this.level = level;
    } else {
      this.confined(field, layout);
    }
  }

  protected irregular(problem: string): void {
    this.note(() => this.path(), problem, false);
  }

  protected unknown(name: string, layout: Layout): Field | undefined {
    const path = (): string => this.path(name);
    const field = FieldNames.of(layout).ignoringCase(name);
    if (field !== undefined) {
      this.note(path, `should be spelt "${field.jsonName}"`, false);
      return field;
    }
    // Unknown fields are ignored, as OTLP asks. But one that is a known field mistyped would lose data in silence.
    const other = Object.values(SIGNALS).find(({ request }) => FieldNames.of(request).ignoringCase(name)?.number === 1);
    const near = layout.fields.find(({ jsonName }) => isSlip(name, jsonName));
    if (other !== undefined && this.depth === 0)
      this.note(path, `was ignored: it belongs at ${other.exportPath}`, false);
    else if (near !== undefined) this.note(path, `was ignored as unknown; did you mean "${near.jsonName}"?`, false);
    else if (layout === ANY_VALUE && this.holdsOnly())
      this.note(path, "is no known kind of value, and was ignored", false);
    return undefined;
  }

  private inside(field: Field, layout: Layout): void {
    if (layout !== ANY_VALUE || !this.json.takeNull()) return super.nested(field, layout);
    this.irregular("should be {} rather than null, for an element with no value");
    this.out.close(this.out.open(field.number));
  }

  private confined(field: Field, layout: Layout): void {
    const { json, out, depth } = this;
    const [from, length] = [json.at, out.length];
    try {
      super.nested(field, layout);
    } catch (thrown) {
      const note = this.note(() => this.path(), asFlaw(thrown).problem, true);
      [json.at, out.length, this.depth] = [from, length, depth];
      if (field === SIGNALS.metrics.records) note.dataPoints = countDataPoints(json);
      else json.skip();
      out.close(out.open(field.number));
    }
  }

  /** Whether the key just read is the only one in its object. */
  private holdsOnly(): boolean {
    const { json } = this;
    const { at, start, bytes } = json;
    let before = start - 2;
    while (bytes[before] <= Char.Space) before--;
    json.skip();
    const alone = bytes[before] === Char.OpenObject && json.peek() === Char.CloseObject;
    json.at = at;
    return alone;
  }

  private note(path: () => string, problem: string, fatal: boolean): Note {
    const byEntry = (this.notes ??= this.entries.map(() => new Map<number, Note[]>()))[this.level];
    const entry = this.entries[this.level] - 1;
    const earlier = byEntry.get(entry) ?? [];
    if (!fatal && earlier.length >= 4) return earlier[0];
    const detailed = ++this.noteCount <= MAX_DETAILED_NOTES;
    const note = detailed
      ? { path: path(), problem, fatal }
      : { path: "A later record", problem: "is faulty too", fatal };
    byEntry.set(entry, fatal ? [note] : [...earlier, note]);
    return note;
  }
}

/** Stricter than a suggestion needs to be, so that a field from a later OTLP is not taken for a slip. */
function isSlip(typed: string, known: string): boolean {
  return typed.length >= 4 && Math.abs(typed.length - known.length) <= 1 && nearest(typed, [known], 1) !== undefined;
}

/** Passes over a metric, counting the elements of any `dataPoints` list one object down. */
function countDataPoints(json: JsonScanner, depth = 0): number {
  const close = depth === 2 ? Char.CloseList : Char.CloseObject;
  if (!json.take(depth === 2 ? Char.OpenList : Char.OpenObject)) {
    json.skip();
    return 0;
  }
  let points = 0;
  for (let more = !json.take(close); more; more = json.more(close)) {
    if (depth < 2) {
      json.string();
      json.expect(Char.Colon);
    }
    if (depth === 0 || (depth === 1 && /^data_?points$/i.test(json.text()))) points += countDataPoints(json, depth + 1);
    else json.skip();
    if (depth === 2) points++;
  }
  return points;
}
