import { Cursor } from "../codec/wire/cursor";
import { ALL_KINDS, type KindName } from "../common/api/kinds";
import { NUMBERS_PER_SEVERITY, SEVERITIES } from "../common/api/plain";
import { isSignalName } from "../common/api/signals";
import type { NameCount, ServiceSummary, Summary } from "../common/api/summary";
import { clip } from "../common/text/quote";
import { plural } from "../common/text/units";
import { KINDS } from "../intake/kinds";
import { DERIVED } from "../query/derived";
import { restOn, senderOf } from "../query/explain/record-summary";
import { shortText } from "../query/explain/show-value";
import { type Caller, sourceOf } from "../query/feed";
import { Search } from "../query/search";
import type { Hit } from "../store/batch";
import type { Accounts } from "../store/ledger";
import type { Store } from "../store/store";

/** The most services, and the most names in each of a service's lists. The rest are counted as one. */
const MAX_NAMES = 500;
const OTHERS = "(others)";
const ERROR_STATUS = 2;

type Lists = Record<Exclude<keyof ServiceSummary, "name">, Map<string, NameCount>>;

/** Counts all that a caller can see, by service and name. */
export async function summarizeCache(store: Store, caller: Caller): Promise<Summary> {
  const services = new Map<string, Lists>();
  for (const kind of ALL_KINDS.filter((name) => caller.capture?.sees(name) !== false)) {
    const everything = { kind: KINDS[kind], conditions: [], take: Infinity, durationMs: 0 };
    for await (const hits of new Search(store, everything, caller).chunks()) {
      for (const hit of hits) {
        const lists = entryOf(services, senderOf(kind, hit) ?? "", emptyLists);
        const [name, isError] = classify(kind, hit);
        const tally = entryOf(lists[isSignalName(kind) ? kind : "appInsights"], name, (key) => ({
          name: key,
          count: 0,
          errors: 0,
        }));
        tally.count++;
        tally.errors += Number(isError);
      }
    }
  }
  const sorted = (list: Map<string, NameCount>): NameCount[] => [...list.values()].sort((a, b) => b.count - a.count);
  return {
    services: [...services]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(
        ([name, lists]) =>
          ({
            name,
            ...Object.fromEntries(Object.entries(lists).map(([key, list]) => [key, sorted(list)])),
          }) as ServiceSummary,
      ),
    warnings: uncounted(sourceOf(store, caller).accounts()),
  };
}

function emptyLists(): Lists {
  return { spans: new Map(), metrics: new Map(), logs: new Map(), profiles: new Map(), appInsights: new Map() };
}

function entryOf<T>(map: Map<string, T>, name: string, make: (key: string) => T): T {
  const key = map.has(name) || map.size < MAX_NAMES ? name : OTHERS;
  if (!map.has(key)) map.set(key, make(key));
  return map.get(key) as T;
}

function classify(kind: KindName, hit: Hit): [name: string, isError: boolean] {
  if (!isSignalName(kind)) return [kind.split("/")[1], kind === "appinsights/exceptions"];
  if (kind !== "logs")
    return [
      shortText(restOn(KINDS[kind].title, kind, hit)),
      kind === "spans" && restOn(["status", "code"], kind, hit).numeric("enum") === ERROR_STATUS,
    ];
  const { records } = hit.batch;
  const number = DERIVED.severity(
    new Cursor(records.bytes),
    records.start(hit.index),
    records.end(hit.index),
    KINDS.logs.searchable,
  );
  const severity = SEVERITIES[Math.floor((Number(number) - 1) / NUMBERS_PER_SEVERITY)] ?? "unspecified";
  return [severity, severity === "error" || severity === "fatal"];
}

function uncounted(accounts: Accounts): string[] {
  const all = Object.values(accounts);
  const expired = all.reduce((sum, account) => sum + account.expired, 0);
  const refusals = new Set(all.flatMap(({ lastRefusal }) => lastRefusal ?? []));
  return [
    ...(expired > 0 ? [`This leaves out ${plural(expired, "expired record")}.`] : []),
    ...[...refusals].map((refusal) => `An export was refused, in whole or in part: ${clip(refusal, 300)}`),
  ];
}
