import { adviceOnInherited } from "../../common/api/inherited";
import { ALL_KINDS } from "../../common/api/kinds";
import type { Cause } from "../../common/api/replies";
import { isSignalName } from "../../common/api/signals";
import { clip } from "../../common/text/quote";
import { plural } from "../../common/text/units";
import { countRecords } from "../../intake/otlp/read-export";
import { newestOf } from "../../store/batch";
import { isTraced } from "../../store/trace-ids";
import { mentionsRelatives, pinnedTrace } from "../condition";
import { matchNow } from "../match-now";
import { predicateOf, RecordCursor } from "../predicate";
import type { Search } from "../search";
import { evenIfDropped } from "../widen";
import { captureCauses } from "./capture-causes";
import { GAPS } from "./gaps";
import { slowExporter } from "./slow-exporter";

/** How many of the newest records are searched for one whose sender dropped what was asked about. */
const MAX_SEARCHED = 10_000;

interface Circumstances {
  /** Something else has been found that explains the miss. */
  hasOtherCause: boolean;
  /** How long the search waited. */
  waitMs: number;
}

/** The likely causes that lie outside the cached records: in what was refused, has expired, or never came. */
export function findCauses(search: Search, { hasOtherCause, waitMs }: Circumstances): Cause[] {
  const { store, source, query, caller, seen } = search;
  const { kind } = query;
  const slow =
    isTraced(kind.name) && waitMs > 0 && !hasOtherCause ? slowExporter(store, caller, kind.name, waitMs) : undefined;
  const delays: Cause[] = slow === undefined ? [] : [{ kind: "slow-exporter", message: slow }];
  if (caller.capture && isSignalName(kind.name))
    return [
      ...refusals(search),
      ...droppedBySender(search),
      ...captureCauses(search, caller.capture, kind.name, slow !== undefined),
      ...delays,
    ];
  const accounts = source.accounts();
  const causes = [...refusals(search), ...droppedBySender(search), ...expiry(search, hasOtherCause), ...delays];
  if (seen > 0 || accounts[kind.name].received > 0 || causes.length > 0) return causes;
  // Another namespace is another test's business, so this names neither it nor its records.
  if (caller.namespace !== "" && store.ledger.read("")[kind.name].received > 0) {
    const message = `No ${kind.name} have arrived in this namespace, but some have outside it. Check the exporter's endpoint path or its x-odd-namespace header.`;
    return [{ kind: "other-namespace", message }];
  }
  const others = ALL_KINDS.filter((name) => accounts[name].received > 0);
  const message =
    others.length > 0
      ? `No ${kind.name} have arrived, though ${others.join(" and ")} have. ${GAPS.notExported(kind.name)}`
      : "Nothing has arrived at all. Check that the application exports to this harness, and flushes before it exits.";
  return [{ kind: "nothing-arrived", message: message + adviceOnInherited(caller.inherited) }];
}

function refusals({ source, query: { kind } }: Search): Cause[] {
  const accounts = source.accounts();
  return [accounts[kind.name], accounts.unknown].flatMap(({ refusedExports: count, lastRefusal = "", rejection }) => {
    const what = `${plural(count, "export")} ${count === 1 ? "was" : "were"} refused, in whole or in part.`;
    const messages = [
      count > 0 && `${what} The last: ${clip(lastRefusal, 400)}`,
      rejection !== undefined && rejection.problem !== lastRefusal && clip(rejection.problem, 400),
    ];
    return messages.flatMap((message): Cause[] => (message ? [{ kind: "refused", message }] : []));
  });
}

function droppedBySender({ store, source, caller, query: { kind, conditions } }: Search): Cause[] {
  const { sampleRate } = store.ledger.read(caller.namespace)[kind.name];
  const messages = sampleRate === undefined ? [] : [GAPS.sampled(sampleRate)];
  const widened = evenIfDropped(conditions);
  if (widened !== undefined) {
    const newest = newestOf(source.snapshot(kind.name), MAX_SEARCHED);
    const [hit] = matchNow([...widened, { kind: "not", member: { kind: "and", members: conditions } }], newest);
    if (hit !== undefined) messages.push(GAPS.dropped(kind.name, hit));
  }
  return messages.map((message) => ({ kind: "dropped", message }));
}

/** Expiry is blamed if an expired record is known to have matched, or else if one may have and nothing else is to blame. */
function expiry({ store, source, caller, query: { kind, conditions } }: Search, hasOtherCause: boolean): Cause[] {
  const { expired } = source.accounts()[kind.name];
  const traceId = pinnedTrace(conditions);
  if (expired === 0 || (traceId !== undefined && !store.expired.mayHold(kind.name, traceId))) return [];
  const latest = store.expired.latest(kind.name, caller.namespace);
  // What a query on relatives lacks may be the relative, which these conditions do not describe.
  const canTest = !conditions.some(mentionsRelatives);
  const predicate = predicateOf({ kind: "and", members: conditions });
  const isKnownToMatch =
    canTest &&
    latest.some(({ searchable }) => {
      const cursor = new RecordCursor(searchable);
      for (let index = 0; index < searchable.count; index++) if (cursor.test(predicate, index)) return true;
      return false;
    });
  if (!isKnownToMatch && (hasOtherCause || (canTest && countRecords(latest) >= expired))) return [];
  const what = `${plural(expired, kind.noun)} ${expired === 1 ? "has" : "have"} expired`;
  return [{ kind: "expired", message: `${what}. ${GAPS.expiry(store)}` }];
}
