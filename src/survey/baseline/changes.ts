import type { Change } from "../../common/api/baseline";
import { plural } from "../../common/text/units";
import { entryIn } from "../../store/containers";
import { type CompareOptions, type Difference, differencesOf } from "./differences";
import { type Baseline, compareTexts, type Entry, type Word } from "./entry";
import { nameOfEntry } from "./entry-names";

const SIGNAL_OF: Partial<Record<Word, Change["signal"]>> = {
  calls: "spans",
  span: "spans",
  metric: "metrics",
  log: "logs",
  finding: "findings",
};
const KIND_ORDER: Change["kind"][] = ["renamed", "changed", "removed", "added"];
const PLACE_NOUNS: [Word, string][] = [
  ["span", "span"],
  ["event", "event"],
  ["metric", "metric"],
  ["log", "log scope"],
];
/** An exporter's one setting changes this for every metric. */
const ONLY_TEMPORALITY = /, its (temporality from \w+ to \w+)$/;

/** What has changed, by service and with the breaking changes first. One cause is one change, however many places it touches. */
export function changesBetween(before: Baseline, after: Baseline, options: CompareOptions): Change[] {
  const causes = new Map<string, Difference[]>();
  for (const difference of differencesOf(before, after, options)) {
    const { kind, breaking, entry, text, cause: given = text } = difference;
    const cause = JSON.stringify([
      serviceOf(difference),
      kind,
      breaking,
      temporalityIn(difference) ?? [given, entry.facts.kind],
    ]);
    entryIn(causes, cause, () => []).push(difference);
  }
  const spansWithTwins = namesOfSeveralKinds([...before, ...after]);
  const subjects = [...causes.values()].map(([first]) => subjectKeyOf(first)).sort();
  const repeatedSubjects = new Set(subjects.filter((subject, i) => subject === subjects[i - 1]));
  const rank = ({ kind, breaking }: Change): number => KIND_ORDER.indexOf(kind) + (breaking ? 0 : KIND_ORDER.length);
  return [...causes.values()]
    .sort(([a], [b]) => a.path.length - b.path.length || compareTexts(a.text, b.text))
    .map((differences) => changeOf(differences, { spansWithTwins, repeatedSubjects }))
    .sort((a, b) => compareTexts(a.service, b.service) || rank(a) - rank(b));
}

/** What a report would leave unclear if it did not give the kinds of spans. */
interface Ambiguities {
  spansWithTwins: Set<string>;
  /** The subjects of more than one change, such as a key that was renamed on server spans and removed from client spans. */
  repeatedSubjects: Set<string>;
}

function changeOf(differences: Difference[], { spansWithTwins, repeatedSubjects }: Ambiguities): Change {
  const [first] = differences;
  const { kind, breaking, path, entry } = first;
  const text = differences.reduce((longest, one) => (one.text.length > longest.length ? one.text : longest), "");
  const service = serviceOf(first);
  const about = { kind, breaking, service, signal: SIGNAL_OF[(path[1] ?? entry).word] ?? "resource" };
  const temporality = temporalityIn(first);
  if (temporality !== undefined && differences.length > 1)
    return { ...about, subject: "temporality", message: `${temporality}, on ${plural(differences.length, "metric")}` };

  const kindIfNeeded = ({ word, name, facts }: Entry): string =>
    word === "span" && spansWithTwins.has(`${service}\n${name}`) ? ` (${facts.kind?.[0]})` : "";
  const subject = entry.facts.subject?.[0] ?? entry.facts.event?.[0] ?? entry.name;
  if (path.length < 2) return { ...about, subject, message: text + (kind === "changed" ? "" : kindIfNeeded(entry)) };
  const owners = path
    .slice(1)
    .reverse()
    .map((owner) => nameOfEntry(owner) + kindIfNeeded(owner));
  return {
    ...about,
    subject,
    message: `${text}, on ${differences.length === 1 ? owners.join(" of ") : countPlaces(differences, { withKind: repeatedSubjects.has(subjectKeyOf(first)) })}`,
  };
}

function subjectKeyOf(difference: Difference): string {
  return `${serviceOf(difference)}\n${nameOfEntry(difference.entry)}`;
}

function serviceOf({ path, entry }: Difference): string {
  return (path[0] ?? entry).name;
}

/** The change of temporality, if that is all that has happened to a metric. */
function temporalityIn({ kind, entry, text }: Difference): string | undefined {
  return kind === "changed" && entry.word === "metric" ? ONLY_TEMPORALITY.exec(text)?.[1] : undefined;
}

/** Such as "14 spans and 2 metrics". */
function countPlaces(differences: Difference[], { withKind }: { withKind: boolean }): string {
  const owners = differences.flatMap(({ path }) => path.slice(-1));
  const counts = PLACE_NOUNS.flatMap(([word, noun]) => {
    const places = owners.filter((owner) => owner.word === word);
    const [kind, ...otherKinds] = new Set(places.flatMap(({ facts }) => facts.kind ?? []));
    const isOfOneKind = withKind && kind !== undefined && otherKinds.length === 0;
    return places.length === 0 ? [] : plural(places.length, isOfOneKind ? `${kind} ${noun}` : noun);
  });
  return counts.join(", ").replace(/, (?=[^,]*$)/, " and ");
}

/** The spans that their name alone does not tell apart, each as its service and name. */
function namesOfSeveralKinds(services: Entry[]): Set<string> {
  const kinds = new Map<string, Set<string | undefined>>();
  for (const service of services) {
    for (const { word, name, facts } of service.children)
      if (word === "span") entryIn(kinds, `${service.name}\n${name}`, () => new Set()).add(facts.kind?.[0]);
  }
  return new Set([...kinds].filter(([, found]) => found.size > 1).map(([key]) => key));
}
