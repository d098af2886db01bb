import type { PlainSpan, PlainValue } from "../api/plain";
import { joinTerms } from "../terms/line";
import { globPattern } from "../text/regex-and-glob";
import { maskName } from "./mask";

/** Keys, and values, that differ from one run to the next. */
const CHANGING_KEY = /(^|[._])(id|uid|uuid|pid|port|stacktrace|timestamp|time|duration)$|[a-z]Id$/;
const CHANGING_VALUE =
  /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{16}|[\w\]]:\d{4,5}\b|\d{4}-\d\d-\d\d[T ]\d\d:|\n/i;
/** A term cannot name these. */
const UNWRITABLE_KEY = /[=~<>!]|^\*?$|\s$/;

/** A line of a pattern or an outline that begins with this word is about a span that links to the one above. */
export const LINKED_PREFIX = "linked";

export interface OutlineStyle {
  /** The attributes to show, as keys or globs. */
  attributes?: readonly string[];
  /** Ports, ids and UUIDs in names stand as regular expressions. */
  mask?: boolean;
  /** Whether a term is true of the span in a row. The plain form does not tell bytes from text. */
  holds?: (row: number, term: string) => boolean;
}

interface Node {
  line: string;
  service: string | undefined;
  children: Node[];
}

/** Spans, each before its descendants, as a pattern with no ids or times. Siblings are sorted by their text. */
export function outlineOf(
  rows: readonly { span: PlainSpan; depth: number; isLinked?: boolean }[],
  { attributes = [], mask, holds }: OutlineStyle = {},
): string {
  const globs = attributes.map(globPattern);
  const open: Node[] = [{ line: "", service: undefined, children: [] }];
  for (const [row, { span, depth, isLinked }] of rows.entries()) {
    const parent = open[depth];
    const shown = Object.keys(span.attributes).filter(
      (key) => !UNWRITABLE_KEY.test(key) && globs.some((glob) => glob.test(key)),
    );
    const attributeTerms = shown.sort().map((key) => {
      const term = attributeTerm(key, span.attributes[key]);
      return holds?.(row, term) === false ? `attr.${key}` : term;
    });
    const line =
      "  ".repeat(depth) +
      (isLinked ? `${LINKED_PREFIX} ` : "") +
      joinTerms([nameTerm(span.name, mask), ...termsOf(span, parent.service), ...attributeTerms]);
    const node = { line, service: span.service, children: [] };
    parent.children.push(node);
    open.splice(depth + 1, Infinity, node);
  }
  return textUnder(open[0]).join("\n");
}

function textUnder({ children }: Node): string[] {
  return children.map((child) => [child.line, ...textUnder(child)].join("\n")).sort();
}

function nameTerm(name: string, mask = false): string {
  const masked = mask ? maskName(name) : undefined;
  return masked === undefined ? `name=${name}` : `name~${masked}`;
}

function termsOf({ service, kind, status, events }: PlainSpan, parentService: string | undefined): string[] {
  return [
    ...(service !== undefined && service !== parentService ? [`service=${service}`] : []),
    ...(typeof kind === "string" && kind !== "internal" && kind !== "unspecified" ? [`kind=${kind}`] : []),
    ...(typeof status === "string" && status !== "unset" ? [`status=${status}`] : []),
    ...new Set(events.map((event) => `event=${event.name}`).sort()),
  ];
}

function attributeTerm(key: string, value: PlainValue): string {
  const isSteady =
    (typeof value !== "object" || value === null) &&
    !CHANGING_KEY.test(key) &&
    !CHANGING_VALUE.test(typeof value === "string" ? value : "");
  return isSteady ? `attr.${key}=${String(value)}` : `attr.${key}`;
}
