import type { PlainLog, PlainMetric, PlainSpan } from "../../common/api/plain";
import { isPattern, parseTerm } from "../../common/terms/clause";
import { printable } from "../../common/text/quote";
import { escapePattern } from "../../common/text/regex-and-glob";
import { outlineOf } from "../../common/trace/outline";
import type { Tree } from "../../common/trace/tree";
import { type Api, queryString } from "./api";
import type { ShownSignal } from "./record-list";

const MATCHERS = { spans: "toHaveSpan", logs: "toHaveLog", metrics: "toHaveMetric" };
const MAX_TEXT_LENGTH = 200;

/** What a snippet asks for: as terms, and as the argument of a matcher. */
export interface Subject {
  signal: ShownSignal;
  terms: string[];
  argument: string;
}

export function filterSubject(signal: ShownSignal, terms: string[]): Subject {
  return { signal, terms, argument: `[${terms.map(literal).join(", ")}]` };
}

/** What would be true of such a record in the next run too, so no id and no time. */
export function recordSubject(signal: ShownSignal, record: Partial<PlainSpan & PlainLog & PlainMetric>): Subject {
  const { name, body, eventName, service, severity, kind, status } = record;
  const traits = Object.entries({ name, body, eventName, service, severity, kind, status }).filter(
    (trait): trait is [string, string] =>
      typeof trait[1] === "string" && !(/^(severity|kind|status)$/.test(trait[0]) && /^un/.test(trait[1])),
  );
  const terms = traits.map(([key, text]) => {
    const field = key === "eventName" ? "event_name" : key;
    return text.length > MAX_TEXT_LENGTH
      ? `${field}~^${escapePattern([...text].slice(0, MAX_TEXT_LENGTH / 2).join(""))}`
      : `${field}=${text}`;
  });
  return { signal, terms, argument: `{ ${traits.map(([key, text]) => `${key}: ${literal(text)}`).join(", ")} }` };
}

export const SNIPPETS: Record<string, (subject: Subject, api: Api) => string> = {
  curl({ signal, terms }, { base, token }) {
    const url = `${base}/query/v1/${signal}?${queryString(terms, "take=all", "format=plain")}`;
    return `curl -gsS ${token && '-H "Authorization: Bearer $ODD_TOKEN" '}${shellWord(url)}`;
  },
  "odd expect": ({ signal, terms }, { base }) =>
    ["odd", "expect", signal, ...terms.map(pastable), "--url", base].map(shellWord).join(" "),
  Jest: ({ signal, argument }) =>
    signal === "profiles"
      ? `await odd.profiles.find(${argument});`
      : `await expect(odd).${MATCHERS[signal]}(${argument});`,
};

/** The assertion that a trace of this shape arrives. */
export function traceSnippet({ rows }: Tree): string {
  const pattern = outlineOf(rows).replace(/[\\`]|\$\{/g, "\\$&");
  const lines = pattern.split("\n").map((line) => `  ${printable(line)}\n`);
  return `await expect(odd).toHaveTrace(\`\n${lines.join("")}\`);`;
}

function literal(text: string): string {
  return printable(JSON.stringify(text));
}

export function shellWord(word: string): string {
  return /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** A terminal acts on a pasted control character, quoted or not. A pattern can spell one out in plain ASCII. */
function pastable(term: string): string {
  if (printable(term) === term) return term;
  const { op, text } = parseTerm(term);
  const subject = term.slice(0, term.length - text.length - (text === "" ? 0 : op.length));
  if (printable(text) === text) return printable(term);
  const pattern = isPattern(op) ? text : `^${escapePattern(text)}$`;
  const spelt = pattern.replace(/./gsu, (char) =>
    printable(char) === char ? char : `\\x{${char.charCodeAt(0).toString(16)}}`,
  );
  return `${printable(subject)}${op.startsWith("!") ? "!~" : "~"}${spelt}`;
}
