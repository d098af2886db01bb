import { asDataView } from "../../codec/wire/as-buffer";
import { Cursor } from "../../codec/wire/cursor";
import type { Field, Layout } from "../../codec/wire/layout";
import { invalid } from "../../common/refusal";
import type { Kind } from "../../intake/kind";
import { RESOURCE, SCOPE } from "../../intake/otlp/common-messages";
import { Context, type Records } from "../../intake/otlp/records";
import { locationAt, pathFrom } from "../../query/explain/field-location";
import { numberText, someContent } from "../../query/walk";
import type { Hit } from "../../store/batch";
import { Clues } from "./clues";
import { mayHaveIntegerInArray, textsOfArray } from "./code-list";
import { type ByteText, CHARACTER_CODES, Decoded, hasEscape, Secret, toByteText } from "./secret";

export const MAX_TEXTS = 100;
const MASK = "***";
const IN_BYTES = ["in bytes"];
const AS_IT_IS: string[] = [];

/** One place in a record that holds a text. Its value is not masked yet. */
export interface Leak {
  path: string;
  value: string;
  /** Which of the texts, from 1. */
  position: number;
  encodings: string[];
}

/** A message, or for a schema URL a bare string. */
interface Part {
  name: string;
  layout: Layout | undefined;
  start: number;
  end: number;
}

/** Looks for texts in every part of a record. A quick search of the raw bytes for clues spares most records the rest. */
export class LeakFinder {
  private readonly secrets: Secret[];
  private readonly clues: Clues;
  /**
   * Some text could be a number. A number's digits are not among a record's bytes, so the search for clues cannot find
   * it.
   */
  private readonly canBeNumber: boolean;
  /** The records of one scope share their surroundings, which are searched once. */
  private readonly lastScopes = new WeakMap<
    Records,
    { resource: number; scope: number; url: number; leaks: boolean }
  >();
  private readonly views = new WeakMap<Buffer, DataView>();

  constructor(readonly texts: readonly string[]) {
    if (texts.length === 0 || texts.includes(""))
      throw invalid("leaks", "a text is empty, and so would be found everywhere");
    if (texts.length > MAX_TEXTS) throw invalid("leaks", `has more than ${MAX_TEXTS} texts`);
    this.secrets = texts.map((text) => new Secret(text));
    this.clues = new Clues(this.secrets.flatMap((secret) => secret.clues));
    this.canBeNumber = texts.some((text) => /^[\d.-]+$/.test(text));
  }

  get noun(): string {
    return this.secrets.length === 1 ? `the text ${MASK}` : `one of ${this.secrets.length} texts`;
  }

  get hasSeveral(): boolean {
    return this.secrets.length > 1;
  }

  isIn(kind: Kind, { batch: { records }, index }: Hit): boolean {
    let last = this.lastScopes.get(records);
    const resource =
      records.contextStart(index, Context.Resource) + records.contextStart(index, Context.ResourceSchemaUrl);
    const scope = records.contextStart(index, Context.Scope);
    const url = records.contextStart(index, Context.ScopeSchemaUrl);
    if (last?.resource !== resource || last.scope !== scope || last.url !== url) {
      const leaks = surroundings(kind, records, index).some((part) => this.search(records, part, () => true));
      last = { resource, scope, url, leaks };
      this.lastScopes.set(records, last);
    }
    return last.leaks || this.search(records, itself(kind, records, index), () => true);
  }

  /** Whether one message inside a record, such as a data point, holds a text. */
  isInPart(records: Records, part: Omit<Part, "name">): boolean {
    return this.search(records, { ...part, name: "" }, () => true);
  }

  leaksIn(kind: Kind, { batch: { records }, index }: Hit, max: number): Leak[] {
    const leaks: Leak[] = [];
    for (const part of [itself(kind, records, index), ...surroundings(kind, records, index)]) {
      this.search(records, part, (leak, offset) => {
        const { name, layout, start, end } = part;
        const path = layout
          ? pathFrom(
              name,
              locationAt(layout, records.bytes, [start, end], offset, (key) => this.mask(key)),
            )
          : name;
        leaks.push({ ...leak, path });
        return leaks.length >= max;
      });
    }
    return leaks;
  }

  /** Hides every text, however it is disguised. Mask before clipping, or a part of one would be left. */
  mask(text: string): string {
    if (!this.mayHoldText(toByteText(text))) return text.replaceAll("\0", "\x01");
    // While the text is being masked, \0 marks each place to hide. A \0 of the text's own becomes \x01 first.
    const holds = (value: ByteText): boolean => {
      const decoded = new Decoded(value);
      return this.secrets.some((secret) => secret.findIn(decoded) !== undefined);
    };
    const spellings = this.secrets
      .flatMap((secret) => [...secret.spellings.keys()])
      .sort((a, b) => b.length - a.length);
    const masked = spellings
      .reduce((rest, spelling) => rest.replaceAll(spelling, "\0"), toByteText(text).replaceAll("\0", "\x01"))
      .replace(/[\w+/=%\\-]+/g, (word) => (holds(word) ? "\0" : word));
    return holds(masked) ? MASK : Buffer.from(masked, "latin1").toString().replaceAll("\0", MASK);
  }

  /** For text that was not made from records, such as a refusal that quotes one. */
  maskLines(text: string): string {
    return text.replace(/.+/g, (line) => this.mask(line));
  }

  /** Whether a value has a clue, or an escape or a list of character codes that could hide one. */
  private mayHoldText(value: ByteText, bytes?: DataView, start?: number): boolean {
    return hasEscape(value) || this.clues.areIn(value, bytes, start) || mayHaveIntegerInArray(value);
  }

  private mayHoldTextIn(bytes: Buffer, start: number, end: number): boolean {
    let view = this.views.get(bytes);
    if (view === undefined) {
      view = asDataView(bytes);
      this.views.set(bytes, view);
    }
    return this.mayHoldText(bytes.toString("latin1", start, end), view, start);
  }

  private search(
    { bytes }: Records,
    { layout, start, end }: Part,
    onLeak: (leak: Omit<Leak, "path">, offset: number) => boolean,
  ): boolean {
    if (start === end || (!this.canBeNumber && !this.mayHoldTextIn(bytes, start, end))) return false;
    const cursor = Object.assign(new Cursor(bytes), { start, end });
    /** `how` is the way in which the field holds `value`, and `shown` gives what a person would see of it. */
    const testValue = (value: ByteText, offset: number, how: string[], shown: () => string): boolean => {
      if (!this.mayHoldText(value)) return false;
      const decoded = new Decoded(value);
      if (!decoded.hasClue(this.clues)) return false;
      return this.secrets.some((secret, i) => {
        const encodings = secret.findIn(decoded);
        return (
          encodings !== undefined &&
          onLeak({ value: shown(), position: i + 1, encodings: [...how, ...encodings] }, offset)
        );
      });
    };
    const test = (field: Field | undefined): boolean => {
      const digits = field?.type === "bool" ? "" : numberText(cursor, field);
      const value = digits ?? bytes.toString("latin1", cursor.start, cursor.end);
      return testValue(
        value,
        cursor.start,
        field?.type === "bytes" ? IN_BYTES : AS_IT_IS,
        () => digits ?? cursor.text(),
      );
    };
    const testArray = (from: number, to: number): boolean =>
      textsOfArray(cursor, from, to).some((text) => testValue(text, from, [CHARACTER_CODES], () => MASK));
    return layout === undefined ? test(undefined) : someContent(cursor, layout, start, end, { test, testArray });
  }
}

function itself(kind: Kind, records: Records, index: number): Part {
  return { name: "", layout: kind.stored, start: records.start(index), end: records.end(index) };
}

function surroundings(kind: Kind, records: Records, index: number): Part[] {
  const context = (name: string, layout: Layout | undefined, which: Context): Part => ({
    name,
    layout,
    start: records.contextStart(index, which),
    end: records.contextEnd(index, which),
  });
  const [start, end] = records.dictionary;
  return [
    context("resource", RESOURCE, Context.Resource),
    context("scope", SCOPE, Context.Scope),
    context("resource_schema_url", undefined, Context.ResourceSchemaUrl),
    context("scope_schema_url", undefined, Context.ScopeSchemaUrl),
    { name: "dictionary", layout: kind.dictionary, start, end },
  ];
}
