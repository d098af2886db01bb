import { quote } from "../../common/text/quote";
import type { Entry, Word } from "./entry";
import { printText } from "./print";

const NOUNS: Record<Word, string> = {
  service: "service",
  resource: "resource attribute",
  calls: "call",
  span: "span",
  metric: "metric",
  log: "log scope",
  finding: "finding",
  attribute: "attribute",
  event: "event",
};

/** Such as "server span" or "attribute". */
export function nounOf({ word, facts }: Entry): string {
  return [...(facts.kind ?? []), NOUNS[word]].join(" ");
}

/** Such as `span "GET /cart"` or `metric orders`. */
export function nameOfEntry(entry: Entry): string {
  return `${entry.word === "calls" ? "calls to" : NOUNS[entry.word]} ${titleOf(entry)}`;
}

/** Its name, with what else tells it apart. */
export function titleOf({ word, name, facts }: Entry): string {
  const text = word === "span" || word === "event" ? quote(name, Infinity) : printText(name);
  if (facts.event !== undefined) return `${text} with the event ${quote(facts.event[0], Infinity)}`;
  return facts.subject === undefined ? text : `${text} on ${printText(facts.subject[0])}`;
}
