import { printable } from "../../common/text/quote";
import { type Baseline, compareTexts, type Entry, sortEntries, WORDS } from "./entry";

/** Every later release must read each format. A fixture of each is in test/fixtures/. */
export const FORMAT_VERSION = 1;
export const FIRST_WORD = "odd-baseline";
/** A file that was cut off would otherwise read as one that has fewer entries, and so guard less. */
export const LAST_LINE = "end";
export const OPTIONAL = "optional";
export const INDENT = "  ";
export const PREAMBLE = [
  "# The names and types of an application's telemetry, and none of its values.",
  `# Write "${OPTIONAL}" at the end of a line if a run may lack it. An update keeps that, and your comments.`,
];

/** The same entries always give the same bytes. */
export function printBaseline(baseline: Baseline): string {
  const services = sortEntries(baseline).flatMap((service) => [...linesOf(service, ""), ""]);
  return [`${FIRST_WORD} ${FORMAT_VERSION}`, ...PREAMBLE, "", ...services, LAST_LINE, ""].join("\n");
}

/** A name or a value as it is if that cannot be misread, and otherwise as a JSON string. */
export function printText(text: string): string {
  return /^[\w.,*/:@{}[\]%+-]+$/.test(text) ? text : printable(JSON.stringify(text));
}

function linesOf({ word, name, facts, isOptional, comments, children }: Entry, indent: string): string[] {
  const written = [...WORDS[word].facts, "names" as const].flatMap((fact) =>
    (facts[fact] ?? []).toSorted(compareTexts).map((value) => `${fact}=${printText(value)}`),
  );
  const line = [word, printText(name), ...written, ...(isOptional ? [OPTIONAL] : [])].join(" ");
  return [
    ...[...comments, line].map((text) => indent + text),
    ...sortEntries(children).flatMap((child) => linesOf(child, indent + INDENT)),
  ];
}
