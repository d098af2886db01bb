import type { Field } from "../../codec/wire/layout";
import type { Cause } from "../../common/api/replies";
import { nearest } from "../../common/text/nearest";
import { quote } from "../../common/text/quote";
import { withArticle } from "../../common/text/units";
import { ANY_VALUE, KeyValueField } from "../../intake/otlp/common-messages";
import type { Range } from "../../intake/otlp/records";
import { type Condition, membersOf, type Related } from "../condition";
import { DERIVED } from "../derived";
import { isMeasurement, unrecordedTest } from "../measurements";
import { keyPathOf, predicateOf, type RecordCursor } from "../predicate";
import { keysOf, someEntry, somePoint } from "../walk";
import { showDerived, showScalar, subjectOf } from "./describe";
import { namePoint } from "./points";
import { shortText, showValue, typeNameOf, wantedText, wantedTypes } from "./show-value";

/** How many elements of one list are looked at, and how many keys are searched for a typing mistake. */
const MAX_ELEMENTS = 100_000;
const MAX_KEYS = 200;
const MAX_SHOWN = 3;
/** How many values of a list are shown, and how many members of an `and` or an `or` are followed. */
const MAX_LISTED = 12;
const MAX_MEMBERS = 8;

/** From this length on, a text may differ by one more edit and still be taken for a typing mistake. */
const LONG_TEXT = 12;

/** What a record holds where a condition looks. */
export interface Observation {
  subject: string;
  /** Completes "it is …". */
  actual: string;
  /** `actual` stands alone, and completes nothing. */
  standsAlone?: boolean;
  /** The condition never reached a value. */
  isMissing?: boolean;
  /** The data point that it was seen in. */
  point?: string;
  cause?: Cause;
}

type Of<Kind> = Extract<Condition, { kind: Kind }>;

/** Follows conditions through one record, and reports the values that decided them. */
export class ConditionObserver {
  constructor(
    private readonly cursor: RecordCursor,
    private readonly observeRelatives: (condition: Related) => Observation[],
  ) {}

  observe(condition: Condition, range: Range, outer = ""): Observation[] {
    const { cursor } = this;
    const subject = subjectOf(condition, outer);
    switch (condition.kind) {
      case "always":
        return [];
      case "and": {
        const failed = condition.members.filter((member) => !this.holds(member, range));
        return this.observeAll(failed.length > 0 ? failed : condition.members, range, subject);
      }
      case "or": {
        const all = this.observeAll(condition.members, range, subject);
        const reached = all.filter(({ isMissing }) => !isMissing);
        // One branch's complaint about the type is void if another branch asked for that type.
        const fitting = reached.filter(({ cause }) => cause?.kind !== "other-type");
        return [fitting, reached, all].find((observations) => observations.length > 0) ?? [];
      }
      case "not":
        return this.observe(condition.member, range, subject).map((seen) => ({ ...seen, cause: undefined }));
      case "context": {
        const { records, index } = cursor;
        const { context, member } = condition;
        return this.observe(
          member,
          [records.contextStart(index, context), records.contextEnd(index, context)],
          subject,
        );
      }
      case "text":
        [cursor.start, cursor.end] = range;
        if (condition.comparison.type === "number") return [{ subject, actual: String(cursor.numeric("double")) }];
        return [textObservation(subject, shortText(cursor), condition)];
      case "derived": {
        const value = DERIVED[condition.name](cursor, ...range, condition.layout);
        return [{ subject, actual: showDerived(condition.name, value ?? NaN) }];
      }
      case "keys":
        return [keysObservation(condition.keys, keysOf(cursor, condition.field, ...range))];
      case "related":
        return this.observeRelatives(condition);
      case "compare":
        return [this.scalar(condition, range, subject)];
      case "deep":
        return this.observe(condition.member, range, subject);
      case "anywhere":
        return [{ subject, actual: this.holds(condition, range) ? "in the record" : "nowhere in the record" }];
      case "point": {
        const points: Range[] = [];
        somePoint(cursor, ...range, (...point) => addUntilFull(points, point, MAX_ELEMENTS));
        const observe = (): Observation[] => this.observe(condition.member, range, subject);
        const [best] = closest(points, condition.member, (part, point) =>
          cursor.narrowedTo(point, () => this.holds(part, range)),
        );
        return best === undefined ? observe() : cursor.narrowedTo(best, observe);
      }
      case "within":
        return this.within(condition, range, subject);
      case "entry":
        return this.entry(condition, range, subject);
    }
  }

  private observeAll(members: Condition[], range: Range, subject: string): Observation[] {
    return members.slice(0, MAX_MEMBERS).flatMap((member) => this.observe(member, range, subject));
  }

  private holds(condition: Condition, range: Range): boolean {
    return predicateOf(condition)(this.cursor, ...range);
  }

  private scalar(condition: Of<"compare">, range: Range, subject: string): Observation {
    const { cursor } = this;
    const { field } = condition;
    const show = (shown: Field): string =>
      showScalar(shown.type === "bytes" ? cursor.slice() : cursor.numeric(shown.type), shown);
    if (isMeasurement(field) && unrecordedTest(field.parent)(cursor, ...range))
      return { subject, actual: 'missing (flagged "no recorded value")' };
    if (field.repeated) {
      const shown: string[] = [];
      cursor.some(field, ...range, () =>
        addUntilFull(shown, shown.length < MAX_LISTED ? show(field) : "…", MAX_LISTED + 1),
      );
      return { subject, actual: `[${shown.join(", ")}]` };
    }
    if (field.optional && !cursor.seek(field.number, ...range)) {
      const other = this.rivalOf(field, range);
      if (other === undefined) return missing(subject);
      return typeMismatch(subject, { type: typeNameOf(other), shown: show(other) }, [typeNameOf(field)]);
    }
    cursor.find(field.number, ...range);
    return field.type === "string"
      ? textObservation(subject, shortText(cursor), condition)
      : { subject, actual: show(field) };
  }

  /** Rests on the member of a field's oneof that is set in its place. */
  private rivalOf(field: Field, range: Range): Field | undefined {
    return field.parent.fields.find(({ slot, number }) => slot === field.slot && this.cursor.seek(number, ...range));
  }

  private within({ field, required, member }: Of<"within">, range: Range, subject: string): Observation[] {
    const point = field.name === "data_points" ? field.message : undefined;
    const elements = point && this.cursor.point ? [this.cursor.point] : this.elements(field, range);
    if (elements.length === 0 && (required || field.repeated)) {
      const other = field.optional ? this.rivalOf(field, range) : undefined;
      if (other === undefined) return [missing(subject)];
      return [{ subject: "type", actual: other.name, isMissing: true }];
    }
    if (field.message === ANY_VALUE) return this.value(member, elements[0], subject);
    const best = closest(elements, member, (part, element) => this.holds(part, element));
    const inner = field.optional && field.parent !== ANY_VALUE ? "" : subject;
    return (best.length > 0 ? best : [[0, 0] as const]).flatMap((element) =>
      this.observe(member, element, inner).map((seen) =>
        point && !seen.subject.startsWith("attr") ? { ...seen, point: namePoint(this.cursor, point, element) } : seen,
      ),
    );
  }

  private entry(condition: Of<"entry">, range: Range, subject: string): Observation[] {
    const { cursor } = this;
    const { field, key, member } = condition;
    const values: Range[] = [];
    someEntry(cursor, field.number, ...range, keyPathOf(condition), (_, ...value) =>
      addUntilFull(values, value, MAX_SHOWN),
    );
    if (values.length > 0)
      return values.flatMap((value) =>
        field.isMap ? this.observe(member, value, subject) : this.value(member, value, subject),
      );
    const keys = this.elements(field, range, MAX_KEYS).map((entry) =>
      shortText(cursor.find(KeyValueField.Key, ...entry)),
    );
    const near = nearest(key, keys);
    if (near === undefined) return [missing(subject)];
    const message = `There is no key ${quote(key)}, but there is ${quote(near)}.`;
    return [
      { subject, actual: `missing; there is ${quote(near)}`, isMissing: true, cause: { kind: "near-miss", message } },
    ];
  }

  private value(condition: Condition, range: Range, subject: string): Observation[] {
    const value = showValue(this.cursor, ...range);
    const wanted = wantedTypes(condition);
    if ((value.type === "map" || value.type === "array") && condition.kind === "deep")
      return [{ subject, actual: value.shown }];
    if (wanted !== undefined && !wanted.includes(value.type)) return [typeMismatch(subject, value, wanted)];
    if (value.type === "map" && wanted?.length === 1) return this.observe(condition, range, subject);
    return [
      value.text === undefined ? { subject, actual: value.shown } : textObservation(subject, value.text, condition),
    ];
  }

  private elements(field: Field, range: Range, max = MAX_ELEMENTS): Range[] {
    const { cursor } = this;
    const ranges: Range[] = [];
    cursor.some(field, ...range, () => addUntilFull(ranges, [cursor.start, cursor.end], max));
    return ranges;
  }
}

/** Of several events or data points, those that satisfy most of a condition are the ones that were meant. */
function closest(
  elements: Range[],
  condition: Condition,
  holds: (part: Condition, element: Range) => boolean,
): Range[] {
  const parts = condition.kind === "and" ? condition.members : [condition];
  // Attributes say which element was meant, so they weigh more than a value, which may be the thing that is wrong.
  const weights = parts.map((part) => (readsAttributes(part) ? 3 : 2));
  const scores = elements.map((element) =>
    parts.reduce((sum, part, i) => sum + (holds(part, element) ? weights[i] : 0), 0),
  );
  const top = scores.reduce((highest, score) => Math.max(highest, score), 0);
  return elements.filter((_, i) => scores[i] === top).slice(0, MAX_SHOWN);
}

/** Adds to a list, and returns whether it is now full. That is what a visitor returns to stop a walk. */
function addUntilFull<T>(list: T[], item: T, maxLength: number): boolean {
  list.push(item);
  return list.length >= maxLength;
}

function readsAttributes(condition: Condition): boolean {
  return condition.kind === "entry" || membersOf(condition).some(readsAttributes);
}

function missing(subject: string): Observation {
  return { subject, actual: "missing", isMissing: true };
}

function keysObservation(wanted: ReadonlySet<string>, actual: ReadonlySet<string>): Observation {
  const list = (title: string, keys: ReadonlySet<string>, others: ReadonlySet<string>): string[] => {
    const only = [...keys].filter((key) => !others.has(key));
    return only.length === 0 ? [] : [`${title} ${only.map((key) => quote(key)).join(", ")}`];
  };
  const differences = [...list("missing", wanted, actual), ...list("extra", actual, wanted)];
  return {
    subject: "attribute keys",
    actual: differences.join("; ") || "it has exactly those keys",
    standsAlone: true,
  };
}

function textObservation(subject: string, text: string, condition: Condition): Observation {
  const wanted = wantedText(condition);
  const observation = { subject, actual: quote(text) };
  // Numbers that differ by a digit are different numbers, not slips of the hand.
  const differsInDigits = wanted?.replace(/\d/g, "") === text.replace(/\d/g, "");
  if (wanted === undefined || differsInDigits) return observation;
  const maxEdits = wanted.length < LONG_TEXT ? 2 : 3;
  if (nearest(wanted, [text], maxEdits) === undefined) return observation;
  const looksTheSame = text.normalize() === wanted.normalize() ? ": they differ in Unicode normalization" : "";
  const message = `${subject} is ${quote(text)}, which is nearly ${quote(wanted)}${looksTheSame}.`;
  return { ...observation, cause: { kind: "near-miss", message } };
}

function typeMismatch(
  subject: string,
  { type, shown }: { type: string; shown: string },
  wanted: string[],
): Observation {
  const actual = type === "empty" ? "null" : `the ${type} ${shown}`;
  const asked = wanted.map(withArticle).join(" or ");
  return {
    subject,
    actual,
    cause: { kind: "other-type", message: `${subject} is ${actual}, but the query asks for ${asked}.` },
  };
}
