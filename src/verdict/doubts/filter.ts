import type { KindName } from "../../common/api/kinds";
import { plural } from "../../common/text/units";
import { ITEM_KINDS_WITH_ERRORS } from "../../intake/terms";
import { type Condition, membersOf } from "../../query/condition";
import { explain } from "../../query/explain/explain";
import { showFound } from "../../query/explain/found";
import { GAPS } from "../../query/explain/gaps";
import { restOn, summarizeRecord } from "../../query/explain/record-summary";
import { Search } from "../../query/search";
import { equalInOtherTypes, evenIfDropped, orderingStrings, type Widening } from "../../query/widen";
import type { Source } from "../../store/source";
import type { Bounds, Expectation, Sought } from "../expectation";
import type { Found } from "../found";
import type { Scope } from "../scope";
import { failing, type FoundDoubt, warning } from "./doubt";
import { doubtsAboutNames } from "./unknown-names";

/** The records that would count if a filter were widened, and do not now. */
export interface NearMisses {
  count: number;
  first: Found;
  /** The widened conditions, which it fits. */
  conditions: Condition[];
}

/** Why a filter that stayed within its upper bound may have been unable to match. */
export async function doubtsAboutFilter(
  scope: Scope,
  expectation: Expectation,
  { count, searches, values }: { count: number; searches: Search[]; values?: { highest: number } },
): Promise<FoundDoubt[]> {
  const sought = expectation.sought.filter(({ kind }) => scope.question.signals.includes(kind.name));
  const room = expectation.atMost - (values?.highest ?? count);
  // What was dropped was not leaked, and a record that a leak check's terms miss is outside its question.
  const doubts = expectation.leaks
    ? []
    : await doubtsAboutNearMisses(room, (widening) => findNearMisses(scope, sought, widening));
  doubts.push(...unreadItems(scope, expectation));
  if (count > 0) return doubts;
  doubts.push(...(await doubtsAboutNames(scope, sought)));
  if (!isSurprisingZero(expectation)) return doubts;
  const explanation =
    searches.length === 1 && !expectation.leaks ? await explain(searches[0], { take: 1, durationMs: 0 }) : undefined;
  return [...doubts, nothingMatched(expectation, explanation?.message.split("\n").slice(1) ?? [])];
}

/** A filter on spans and logs may mean nothing to an Application Insights item, whose errors it then leaves out. */
function unreadItems({ store, source }: Scope, { isOfErrors, sought }: Expectation): FoundDoubt[] {
  if (!isOfErrors || store.options.appInsightsAsOtlp) return [];
  const accounts = source.accounts();
  const isUnread = (kind: KindName): boolean =>
    accounts[kind].received > 0 && !sought.some((asked) => asked.kind.name === kind);
  if (!ITEM_KINDS_WITH_ERRORS.some(isUnread)) return [];
  const reason = "Application Insights items have arrived, which this filter can read only with --appinsights-as-otlp.";
  return [failing("items-not-seen", reason)];
}

/** A filter that cannot match gives a total of 0. `search` is the one that has picked the series. */
export async function doubtsAboutSeriesFilter(scope: Scope, sought: Sought, search: Search): Promise<FoundDoubt[]> {
  return [
    ...(await doubtsAboutNearMisses(Infinity, (widening) => findNearMisses(scope, [sought], widening, search.source))),
    ...(search.matched === 0 ? await doubtsAboutNames(scope, [sought]) : []),
  ];
}

/** A record has exactly the keys that were asked for, but only because its sender dropped others. */
export function doubtsAboutKeys({ sought }: Expectation, found: Found[]): FoundDoubt[] {
  const asksKeys = (condition: Condition): boolean => condition.kind === "keys" || membersOf(condition).some(asksKeys);
  for (const { kind, conditions } of sought) {
    const counter = kind.searchable.fields.find(({ name }) => name === "dropped_attributes_count");
    if (counter === undefined || !conditions.some(asksKeys)) continue;
    for (const hit of found.filter((one) => one.kind === kind.name)) {
      const dropped = Number(restOn(counter.name, kind.name, hit).numeric(counter.type));
      if (dropped === 0) continue;
      const reason = `${summarizeRecord(kind.name, hit)} has exactly these keys, but its sender says that it dropped ${plural(dropped, "attribute")}. Raise the SDK's limits.`;
      return [warning("dropped", reason)];
    }
  }
  return [];
}

/** `room` is how many more records the bound allows. */
export async function doubtsAboutNearMisses(
  room: number,
  find: (widening: Widening) => Promise<NearMisses | undefined>,
): Promise<FoundDoubt[]> {
  const doubts: FoundDoubt[] = [];
  const show = ({ first, conditions }: NearMisses): string => `\n  ${showFound(first.kind, first, conditions)}`;
  const asStrings = await find(orderingStrings);
  if (asStrings !== undefined) {
    const reason = `this record holds the number as a string, which the filter does not compare. Write the filter as a term, such as attr.K>=500, which does:${show(asStrings)}`;
    doubts.push({ code: "number-as-string", reason, fails: asStrings.count > room });
  }
  const otherType = await find(equalInOtherTypes);
  if (otherType !== undefined)
    doubts.push(
      warning("other-type", `this record would have counted, but holds the value in another type:${show(otherType)}`),
    );
  const dropped = await find(evenIfDropped);
  if (dropped !== undefined) doubts.push(warning("dropped", GAPS.dropped(dropped.first.kind, dropped.first)));
  return doubts;
}

export async function findNearMisses(
  scope: Scope,
  sought: Sought[],
  widening: Widening,
  source: Source = scope.source,
): Promise<NearMisses | undefined> {
  let misses: NearMisses | undefined;
  for (const { kind, conditions } of sought) {
    const widened = widening(conditions);
    if (widened === undefined) continue;
    const missing: Condition = { kind: "not", member: { kind: "and", members: conditions } };
    const query = { kind, conditions: [...widened, missing], take: Infinity, durationMs: 0 };
    for await (const hits of new Search(scope.store, query, scope.caller, { source }).chunks()) {
      misses ??= { count: 0, first: { ...hits[0], kind: kind.name }, conditions: widened };
      misses.count += hits.length;
    }
  }
  return misses;
}

/** Whoever allows some matches expects some. */
export function isSurprisingZero({ atMost, expectsZeroToo }: Bounds): boolean {
  return atMost > 0 && !expectsZeroToo;
}

/** `nearest` are the lines that show what came closest. */
export function nothingMatched({ atMost }: Bounds, nearest: string[]): FoundDoubt {
  const reason = `nothing matched, so this bound would hold however many there were of what it means to count. Write between(1, ${atMost}) to need a match, or between(0, ${atMost}) if there may be none.`;
  return warning("nothing-matched", [reason, ...nearest].join("\n"));
}
