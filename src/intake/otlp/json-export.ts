import { FieldNames } from "../../codec/json/field-names";
import { Char, JsonScanner } from "../../codec/json/scanner";
import { Transcoder } from "../../codec/json/transcoder";
import { asFlaw } from "../../codec/wire/flaw";
import type { Field, Layout } from "../../codec/wire/layout";
import { Writer } from "../../codec/wire/writer";
import { invalid } from "../../common/refusal";
import { nearest } from "../../common/text/nearest";
import { ANY_VALUE, MAX_NESTING } from "./common-messages";
import { countDataPoints } from "./data-points";
import type { ExportProblems } from "./export-problems";
import { checkEntryCount, EntryLevel } from "./limits";
import { type Signal, SIGNALS } from "./signals";

/**
 * A backstop just past the nesting limit, which the validator applies exactly. A level of a map is three messages deep.
 */
const MAX_DEPTH = MAX_NESTING * 3 + 16;
const MAX_NOTES_PER_ENTRY = 4;
const MAX_TYPO_CHECKS = 1000;
const MAX_IGNORED_KEYS = 6;

/** Past this many notes, the rest share the two below, so that a million of them take little memory. */
const MAX_DETAILED_NOTES = 10_000;
const LATER_FATAL: readonly Note[] = [{ path: "a later part", problem: "is faulty too", fatal: true, dataPoints: 0 }];
const LATER_WARNING: readonly Note[] = [{ ...LATER_FATAL[0], fatal: false }];

/** A problem met in the JSON, which the protobuf made from it no longer shows. */
export interface Note {
  path: string;
  problem: string;
  /** The part could not be converted, and an empty one stands in its place. */
  fatal: boolean;
  /** For a metric that could not be converted, how many data points it had. */
  dataPoints: number;
}

/** For each level, the notes on its nth entry, counted through the whole request. */
export type Notes = Map<number, readonly Note[]>[];

export interface Transcoded {
  /** Valid until the next request is transcoded. */
  bytes: Buffer;
  notes: Notes | undefined;
  /** Set if a value that held something was passed over. It lists the first few unknown keys. */
  ignored: string[] | undefined;
}

/** Each request in a body of OTLP JSON, as protobuf. There are several in JSON Lines. */
export function* transcodeExports(signal: Signal, json: Buffer, problems: ExportProblems): Generator<Transcoded> {
  const transcoder = new ExportTranscoder(signal, json, problems);
  while (transcoder.hasMore()) yield transcoder.read();
}

/** Forgives what it can convert, and confines what it cannot to one record, resource or scope. */
class ExportTranscoder extends Transcoder {
  private notes: Notes | undefined;
  private ignored: string[] | undefined;
  private entries = [0, 0, 0, 0];
  private noteCount = 0;
  /** As `entries`, but through the whole body. */
  private readonly totals = [0, 0, 0, 0];
  private readonly mistypedFields = new Map<string, Field | undefined>();
  private level = EntryLevel.Request;

  constructor(
    private readonly signal: Signal,
    json: Buffer,
    private readonly problems: ExportProblems,
  ) {
    super(new JsonScanner(json), new Writer(json.length >> 1), MAX_DEPTH);
  }

  hasMore(): boolean {
    return this.json.peek() !== Char.End;
  }

  read(): Transcoded {
    this.notes = undefined;
    this.ignored = undefined;
    this.entries = [1, 0, 0, 0];
    this.out.length = 0;
    try {
      this.message(this.signal.request);
    } catch (thrown) {
      throw invalid(this.path(), asFlaw(thrown).problem);
    }
    return { bytes: this.out.finish(), notes: this.notes, ignored: this.ignored };
  }

  protected override nested(field: Field, layout: Layout): void {
    const { signal, level } = this;
    if (this.depth > EntryLevel.Record || this.depth > level + 1) return this.readNested(field, layout);
    if (field === signal.resources || field === signal.scopes || field === signal.records) {
      this.entries[++this.level]++;
      checkEntryCount(this.level, ++this.totals[this.level]);
      if (field === signal.records) this.readOrReplace(field, layout);
      else this.readNested(field, layout);
      this.level = level;
    } else {
      this.readOrReplace(field, layout);
    }
  }

  protected irregular(problem: string): void {
    this.warn(() => this.path(), problem);
  }

  protected unknown(name: string, layout: Layout): Field | undefined {
    const path = (): string => this.path(name);
    const field = FieldNames.of(layout).ignoringCase(name);
    if (field !== undefined) {
      this.warn(path, `should be spelt "${field.jsonName}"`);
      return field;
    }
    // Unknown fields are ignored, as OTLP asks. But one that is a known field mistyped would lose data in silence.
    const other = this.depth === 0 ? signalKeyedBy(name) : undefined;
    const near = this.mistypedField(name, layout);
    if (!this.holdsNothing()) this.passOver(name, other, near);
    else if (other !== undefined) return undefined;
    if (other !== undefined) this.warn(path, `was ignored: it belongs at ${other.exportPath}`);
    else if (near !== undefined) this.warn(path, `was ignored as unknown; did you mean "${near.jsonName}"?`);
    else if (layout === ANY_VALUE && this.isOnlyKey()) this.warn(path, "is no known kind of value, and was ignored");
    return undefined;
  }

  private passOver(name: string, other: Signal | undefined, near: Field | undefined): void {
    const { signal, problems } = this;
    this.ignored ??= [];
    const ignored = this.ignored;
    if (other === undefined && ignored.length < MAX_IGNORED_KEYS && !ignored.includes(name)) ignored.push(name);
    if (other !== undefined && !problems.misrouted.includes(other.name)) problems.misrouted.push(other.name);
    if (near === signal.resources || near === signal.scopes || near === signal.records) problems.hasUnread = true;
  }

  /** Whether the value that comes next is null, or an empty list or object. */
  private holdsNothing(): boolean {
    const { json } = this;
    const { at } = json;
    const isEmpty =
      json.peek() === Char.LowerN ||
      (json.take(Char.OpenList)
        ? json.take(Char.CloseList)
        : json.take(Char.OpenObject) && json.take(Char.CloseObject));
    json.at = at;
    return isEmpty;
  }

  /**
   * The field that a name is one edit away from. A looser test would take a field from a later OTLP for a typing
   * mistake.
   */
  private mistypedField(name: string, { id, fields }: Layout): Field | undefined {
    const key = `${id} ${name}`;
    if (name.length >= 4 && this.mistypedFields.size < MAX_TYPO_CHECKS && !this.mistypedFields.has(key)) {
      this.mistypedFields.set(
        key,
        fields.find(({ jsonName }) => nearest(name, [jsonName], 1) !== undefined),
      );
    }
    return this.mistypedFields.get(key);
  }

  private readNested(field: Field, layout: Layout): void {
    if (layout !== ANY_VALUE || !this.json.takeNull()) return super.nested(field, layout);
    this.irregular("should be {} rather than null, for an element with no value");
    this.out.close(this.out.open(field.number));
  }

  /** Reads a message. If it has a flaw, an empty one is written in its place, so that the rest of the export is kept. */
  private readOrReplace(field: Field, layout: Layout): void {
    const { json, out, depth } = this;
    const from = json.at;
    const length = out.length;
    try {
      super.nested(field, layout);
    } catch (thrown) {
      const { problem } = asFlaw(thrown);
      const path = this.noteCount < MAX_DETAILED_NOTES ? this.path() : "";
      json.at = from;
      out.length = length;
      this.depth = depth;
      const isMetric = field === SIGNALS.metrics.records;
      if (!isMetric) json.skip();
      this.addNote(() => path, { problem, fatal: true, dataPoints: isMetric ? countDataPoints(json) : 0 });
      out.close(out.open(field.number));
    }
  }

  /** Whether the key just read is the only one in its object. */
  private isOnlyKey(): boolean {
    const { json } = this;
    const { at, start, bytes } = json;
    let before = start - 2;
    while (bytes[before] <= Char.Space) before--;
    json.skip();
    const alone = bytes[before] === Char.OpenObject && json.peek() === Char.CloseObject;
    json.at = at;
    return alone;
  }

  private warn(path: () => string, problem: string): void {
    this.addNote(path, { problem, fatal: false, dataPoints: 0 });
  }

  private addNote(path: () => string, { problem, fatal, dataPoints }: Omit<Note, "path">): void {
    this.notes ??= this.entries.map(() => new Map<number, readonly Note[]>());
    const byEntry = this.notes[this.level];
    const entry = this.entries[this.level] - 1;
    const earlier = byEntry.get(entry) ?? [];
    if (!fatal && (earlier.length >= MAX_NOTES_PER_ENTRY || earlier[0]?.fatal)) return;
    if (this.noteCount++ < MAX_DETAILED_NOTES) {
      byEntry.set(entry, [...(fatal ? [] : earlier), { path: path(), problem, fatal, dataPoints }]);
    } else if (dataPoints > 1) {
      byEntry.set(entry, [{ ...LATER_FATAL[0], dataPoints }]);
    } else {
      byEntry.set(entry, fatal ? LATER_FATAL : LATER_WARNING);
    }
  }
}

function signalKeyedBy(name: string): Signal | undefined {
  return Object.values(SIGNALS).find(
    ({ request, resources }) => FieldNames.of(request).ignoringCase(name) === resources,
  );
}
