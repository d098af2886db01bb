import type { KindName } from "../../common/api/kinds";
import { clip, printable, quote } from "../../common/text/quote";
import { KINDS } from "../../intake/kinds";
import { ANY_VALUE, RESOURCE, SCOPE } from "../../intake/otlp/common-messages";
import { Context } from "../../intake/otlp/records";
import type { Hit } from "../../store/batch";
import { type Condition, mentionsRelatives } from "../condition";
import { DERIVED } from "../derived";
import { predicateOf, RecordCursor } from "../predicate";
import { somePoint } from "../walk";
import { showDerived, showScalar, subjectOf } from "./describe";
import { type FieldLocation, locationAt, pathFrom } from "./field-location";
import { dataOf, showPoint } from "./points";
import { recordTitleOf, summarizeRecord } from "./record-summary";
import { shortText, showValue } from "./show-value";

/** What a record's summary says already. */
const SUMMARIZED = /^(name|trace_id|resource\.service\.name)$/;

/** A record that matched, on one line, with the values or the data point that made it match. */
export function showFound(kind: KindName, hit: Hit, conditions: Condition[]): string {
  const title = recordTitleOf(kind, hit);
  const facts = conditions
    .flatMap((condition) => decidingValue(kind, hit, condition) ?? [])
    .filter((fact) => !fact.endsWith(` ${title}`) || !fact.startsWith("body is"))
    .filter((fact) => kind !== "metrics" || !fact.startsWith("point["));
  const all = [...new Set(facts), ...(kind === "metrics" ? decidingPoint(hit, conditions) : [])];
  return summarizeRecord(kind, hit) + (all.length === 0 ? "" : `: ${clip(all.join("; "), 400)}`);
}

/** A predicate that holds leaves its cursor on the value that it tested last. */
function decidingValue(
  kindName: KindName,
  { batch: { searchable }, index }: Hit,
  condition: Condition,
): string | undefined {
  if (condition.kind === "not" || condition.kind === "keys" || mentionsRelatives(condition)) return undefined;
  const cursor = new RecordCursor(searchable);
  const derived = [condition, ...(condition.kind === "and" ? condition.members : [])].find(
    ({ kind }) => kind === "derived",
  );
  if (derived?.kind === "derived") {
    const value = DERIVED[derived.name](cursor, searchable.start(index), searchable.end(index), derived.layout) ?? NaN;
    return `${subjectOf(derived, "")} is ${showDerived(derived.name, value)}`;
  }
  if (!cursor.test(predicateOf(condition), index)) return undefined;
  const contextOf = (context: Context): [number, number] => [
    searchable.contextStart(index, context),
    searchable.contextEnd(index, context),
  ];
  for (const [top, layout, start, end] of [
    ["", KINDS[kindName].searchable, searchable.start(index), searchable.end(index)],
    ["resource", RESOURCE, ...contextOf(Context.Resource)],
    ["scope", SCOPE, ...contextOf(Context.Scope)],
  ] as const) {
    if (cursor.start <= start || cursor.start > end) continue;
    const place = locationAt(layout, searchable.bytes, [start, end], cursor.start);
    const path = pathFrom(top, place);
    const shown = showPlace(place);
    return SUMMARIZED.test(path) || shown === undefined ? undefined : `${printable(clip(path, 120))} is ${shown}`;
  }
  return undefined;
}

function showPlace({ field, cursor }: FieldLocation): string | undefined {
  if (field?.message === ANY_VALUE) return showValue(cursor, cursor.start, cursor.end).shown;
  if (field === undefined || field.message !== undefined || field.repeated) return undefined;
  if (field.type === "string") return quote(shortText(cursor));
  return showScalar(field.type === "bytes" ? cursor.slice() : cursor.numeric(field.type), field);
}

function decidingPoint(hit: Hit, conditions: Condition[]): string[] {
  const { searchable } = hit.batch;
  const cursor = new RecordCursor(searchable);
  const data = dataOf(hit);
  const predicate = predicateOf({ kind: "and", members: conditions });
  const shown: string[] = [];
  somePoint(cursor, searchable.start(hit.index), searchable.end(hit.index), (...range) => {
    if (data === undefined || !cursor.narrowedTo(range, () => cursor.test(predicate, hit.index))) return false;
    shown.push(`the point ${showPoint(cursor, data.point, range)}`);
    return true;
  });
  return shown;
}
