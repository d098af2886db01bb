import { Cursor } from "../../codec/wire/cursor";
import type { Layout } from "../../codec/wire/layout";
import { Writer } from "../../codec/wire/writer";
import { isSignalName } from "../../common/api/signals";
import { nearest } from "../../common/text/nearest";
import { quote } from "../../common/text/quote";
import type { Kind } from "../../intake/kind";
import { KEY_VALUE, KeyValueField, RESOURCE } from "../../intake/otlp/common-messages";
import { Context } from "../../intake/otlp/records";
import { type Condition, membersOf } from "../../query/condition";
import { metricNamesIn, newestMetrics, wantedMetricName } from "../../query/explain/metric-names";
import { shortText, wantedText } from "../../query/explain/show-value";
import { Pacer } from "../../query/pacer";
import { type Batch, newestOf } from "../../store/batch";
import type { Sought } from "../expectation";
import type { Scope } from "../scope";
import { lookUpKey } from "../standard-names";
import { type FoundDoubt, warning } from "./doubt";

/** How many of the newest records, in the capture and in the cache, are searched for a key like the one asked for. */
const MAX_SEARCHED = 1000;
const MAX_KEYS_ASKED = 16;
const MAX_SERVICES_SHOWN = 8;
/** A word must be this long for one edit to count as a typing mistake, and a key this long for two edits to. */
const LENGTH_FOR_ONE_EDIT = 3;
const LENGTH_FOR_TWO_EDITS = 8;

type Entry = Extract<Condition, { kind: "entry" }>;

/** A service, a metric or a key that a filter needs, and that has never been seen. */
export async function doubtsAboutNames(scope: Scope, sought: Sought[]): Promise<FoundDoubt[]> {
  const ofSignals = sought.filter(({ kind }) => isSignalName(kind.name) && kind.name !== "profiles");
  const entries = ofSignals.flatMap(({ conditions }) => conditions.flatMap(entriesNeededBy));
  const isService = ({ key, field }: Entry): boolean => key === "service.name" && field.parent === RESOURCE;
  const services = new Set(entries.filter(isService).flatMap(({ member }) => wantedText(member) ?? []));
  const keys = [...new Set(entries.filter((entry) => !isService(entry)).map(({ key }) => key))].slice(
    0,
    MAX_KEYS_ASKED,
  );
  const signals = [...new Set(ofSignals.map(({ kind }) => kind))];
  return [
    ...[...services].flatMap((name) => unknownService(scope, name)),
    ...sought.filter(({ kind }) => kind.name === "metrics").flatMap((one) => unknownMetric(scope, one)),
    ...(await unknownKeys(scope, signals, keys)),
  ];
}

/** The conditions on one key each, less those under a `not`: a key that is never there satisfies those. */
function entriesNeededBy(condition: Condition): Entry[] {
  if (condition.kind === "not") return [];
  if (condition.kind === "entry") return condition.reach === "any" ? [] : [condition];
  return membersOf(condition).flatMap(entriesNeededBy);
}

function unknownService({ store, caller }: Scope, name: string): FoundDoubt[] {
  const exporters = store.exporters.all(caller.namespace);
  const known = [...new Set(exporters.flatMap(({ service }) => service ?? []))];
  if (exporters.length === 0 || known.includes(name)) return [];
  const hint = hintAboutServices(name, known);
  return [
    warning(
      "unknown-service",
      `the service ${quote(name)} has never been seen, so the filter could not have matched.${hint}`,
    ),
  ];
}

function hintAboutServices(name: string, known: string[]): string {
  const near = nearest(name, known);
  if (near !== undefined) return ` Did you mean ${quote(near)}?`;
  const shown = known.slice(0, MAX_SERVICES_SHOWN).map((service) => quote(service));
  return shown.length > 0 ? ` Records have come from ${shown.join(", ")}.` : "";
}

function unknownMetric({ store, caller }: Scope, { conditions }: Sought): FoundDoubt[] {
  const name = wantedMetricName(conditions);
  if (name === undefined) return [];
  const seen = metricNamesIn(newestMetrics(store, caller.namespace));
  const near = seen.has(name) ? undefined : nearSpellingOf(name, seen);
  if (near === undefined) return [];
  return [warning("unknown-metric", `no metric named ${quote(name)} has been seen, but ${quote(near)} has.`)];
}

async function unknownKeys(scope: Scope, signals: Kind[], keys: string[]): Promise<FoundDoubt[]> {
  if (keys.length === 0) return [];
  const { store, caller, source } = scope;
  const sources = caller.capture ? [source, store.within(caller.namespace)] : [source];
  const lists = signals.flatMap((signal) => sources.map((one) => ({ signal, batches: one.snapshot(signal.name) })));
  const seen = new Set<string>();
  for (const { signal, batches } of lists)
    for (const batch of newestOf(batches, MAX_SEARCHED)) addKeys(seen, signal, batch);

  const allBatches = lists.flatMap(({ batches }) => batches);
  const doubts: FoundDoubt[] = [];
  for (const key of keys.filter((asked) => !seen.has(asked))) {
    const { isStandard, otherNames } = lookUpKey(key);
    const renamed = otherNames.find((name) => seen.has(name));
    const other = renamed ?? (isStandard ? undefined : nearSpellingOf(key, seen));
    if (other === undefined || (await isAnywhere(key, allBatches))) continue;
    const how = renamed === undefined ? "" : ", which is its name in another version of the conventions,";
    doubts.push(warning("unknown-key", `the key ${quote(key)} has never been seen, but ${quote(other)}${how} has.`));
  }
  return doubts;
}

/** Keys that differ in a very short word, as `user.id` and `user.ip` do, or only in a number, are different keys. */
function nearSpellingOf(key: string, seen: Set<string>): string | undefined {
  const withoutDigits = (text: string): string => text.replace(/\d/g, "");
  const candidates = [...seen].filter((other) => withoutDigits(other) !== withoutDigits(key));
  const near = nearest(key, candidates, key.length >= LENGTH_FOR_TWO_EDITS ? 2 : 1);
  const wordsOf = (text: string): string[] => text.toLowerCase().split(/[._-]/);
  const differing = wordsOf(key).filter((word) => !wordsOf(near ?? "").includes(word));
  return differing.every((word) => word.length >= LENGTH_FOR_ONE_EDIT) ? near : nearest(key, candidates, 0);
}

function addKeys(keys: Set<string>, kind: Kind, { searchable }: Batch): void {
  const cursor = new Cursor(searchable.bytes);
  const visit = (layout: Layout, start: number, end: number): void => {
    if (layout === KEY_VALUE) {
      keys.add(shortText(cursor.find(KeyValueField.Key, start, end)));
      return;
    }
    for (let at = start; at < end;) {
      cursor.read(at, end);
      at = cursor.end;
      const message = layout.byNumber[cursor.number]?.message;
      if (message !== undefined) visit(message, cursor.start, at);
    }
  };
  for (let index = 0; index < searchable.count; index++)
    visit(kind.searchable, searchable.start(index), searchable.end(index));
  for (let index = 0; index < searchable.count; index = searchable.nextScope(index))
    visit(RESOURCE, searchable.contextStart(index, Context.Resource), searchable.contextEnd(index, Context.Resource));
}

/** Looks for the key's bytes as protobuf writes them, which is far quicker than reading every record. */
async function isAnywhere(key: string, batches: Batch[]): Promise<boolean> {
  const out = new Writer();
  out.field(KeyValueField.Key, Buffer.from(key));
  const needle = out.finish();
  const pacer = new Pacer();
  for (const { searchable } of batches.toReversed()) {
    if (searchable.bytes.includes(needle)) return true;
    if (pacer.isDue) await pacer.pause();
  }
  return false;
}
