import type { PlainSpan } from "../../../common/api/plain";
import { inline } from "../../../common/text/inline";
import { quote } from "../../../common/text/quote";
import type { Problem, Problems, Rule } from "../rule";
import { definitionsFor, familiesOf, isGenAi, isHttp, MATCHING_KEYS } from "../span-definition";

const INSTRUMENTATION_SCOPE =
  /opentelemetry\W*(instrumentation|contrib|io\/contrib)|^io\.opentelemetry\.|^(Microsoft\.AspNetCore|System\.Net\.Http)/i;
/** UUIDs, long hex, a number that is a path's segment or has four digits, and a query string. */
const CHANGING =
  /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|\b(?=[a-f]*\d)[\da-f]{16,}\b|(?<=\/)\d+(?=[/?\s]|$)|(?<![a-z\d.:])\d{4,}(?![a-z\d.])|(?<=\?)[\w%[\]-]+=\S*/gi;

/** Whether a span's name, kind and status are what its sort of operation calls for. */
export const SPAN_RULES: Rule[] = [
  {
    id: "kind_mismatch",
    level: "violation",
    reads: MATCHING_KEYS,
    span(span, registry) {
      const kinds = definitionsFor(span, registry).map(({ kind }) => kind);
      return (
        kinds.length > 0 &&
        !kinds.includes(String(span.kind)) &&
        about(span, `Its kind is ${span.kind}. Make it ${kinds.join(" or ")}.`)
      );
    },
  },
  {
    id: "http_span_name_format",
    level: "violation",
    reads: ["http.request.method", "http.route", "url.template"],
    span: misnamedHttp,
  },
  {
    id: "error_type_missing_on_error",
    level: "violation",
    span: (span) =>
      (familiesOf(span).length > 0 || isGenAi(span)) &&
      span.status === "error" &&
      !("error.type" in span.attributes) && {
        ...about(span, 'Its status is error. Set "error.type" too.'),
        level: familiesOf(span).length > 0 ? "violation" : "improvement",
      },
  },
  {
    id: "http_error_status_not_set",
    level: "improvement",
    reads: ["http.response.status_code"],
    span: failedWithoutStatus,
  },
  {
    id: "span_name_empty",
    level: "improvement",
    span: (span) =>
      span.name.trim() === "" && { subject: "(no name)", message: "It has no name. Name it by its operation." },
  },
  {
    id: "error_type_without_error_status",
    level: "violation",
    span: (span) =>
      familiesOf(span).length > 0 &&
      span.status !== "error" &&
      "error.type" in span.attributes &&
      about(span, 'It has "error.type". Set its status to error, or leave that out.'),
  },
  {
    id: "span_status_ok_set_by_instrumentation",
    level: "violation",
    span: (span) =>
      span.status === "ok" &&
      INSTRUMENTATION_SCOPE.test(span.scope.name) &&
      about(span, `${quote(span.scope.name)} set its status to OK, which only an application may. Leave it unset.`),
  },
  {
    id: "SPA-003",
    level: "improvement",
    impact: "important",
    span: (span) =>
      withoutChangingParts(span.name) !== span.name &&
      about(span, "Its name changes with each call. Put the id in an attribute, and a placeholder in the name."),
  },
  {
    id: "SPA-004",
    level: "improvement",
    impact: "important",
    span: (span) =>
      span.parentSpanId === undefined &&
      span.kind === "client" &&
      about(span, "A client span is the root of its trace. Start a span for the work that makes the call."),
  },
];

/** A span's name, with a placeholder for what changes from call to call. */
export function withoutChangingParts(name: string): string {
  return name.replace(CHANGING, "{…}");
}

export function about({ name }: PlainSpan, message: string): Problem {
  return { subject: withoutChangingParts(name), message };
}

/** A 4xx is the caller's error, and not the server's. An application may rightly set the status to OK. */
function failedWithoutStatus(span: PlainSpan): Problems {
  const code = Number(span.attributes["http.response.status_code"]);
  return (
    isHttp(span) &&
    span.status === "unset" &&
    code >= (span.kind === "server" ? 500 : 400) &&
    about(span, `Its response has the status ${code}, and its own status is unset. Set that to error.`)
  );
}

function misnamedHttp(span: PlainSpan): Problems {
  if (!isHttp(span)) return undefined;
  const { "http.request.method": sent, [span.kind === "server" ? "http.route" : "url.template"]: target } =
    span.attributes;
  const method = sent === "_OTHER" ? "HTTP" : inline(sent);
  const proper = target === undefined ? method : `${method} ${inline(target)}`;
  return (
    span.name !== method &&
    span.name !== proper &&
    about(span, `An HTTP span is named by its method, and its route if it has one. Name it ${quote(proper)}.`)
  );
}
