import { adviceOnInherited } from "../../common/api/inherited";
import type { Cause } from "../../common/api/replies";
import { ALL_KINDS, KIND_NAMES } from "../../common/api/kinds";
import { isSignalName } from "../../common/api/signals";
import { clip } from "../../common/text/quote";
import { formatDuration, plural } from "../../common/text/units";
import { countRecords } from "../../intake/otlp/read-export";
import { mentionsRelatives, pinnedTrace } from "../condition";
import { predicateOf, Probe } from "../predicate";
import type { Search } from "../search";
import { captureCauses } from "./capture-causes";

/** The likely causes that lie outside the cached records: in what was refused, has expired, or never came. */
export function findCauses(search: Search, hasOtherCause: boolean): Cause[] {
  const { store, source, query, caller, seen } = search;
  const { signal } = query;
  if (caller.capture && isSignalName(signal.name))
    return [...refusals(search), ...captureCauses(store, caller, caller.capture, signal.name, query.conditions)];
  const accounts = source.accounts();
  const causes = [...refusals(search), ...expiry(search, hasOtherCause)];
  if (seen > 0 || accounts[signal.name].received > 0 || causes.length > 0) return causes;
  // Another namespace is another test's business, so this names neither it nor its records.
  if (caller.namespace !== "" && store.ledger.read("")[signal.name].received > 0) {
    const message = `No ${signal.name} have arrived in this namespace, but some have outside it. Check the exporter's endpoint path or its x-odd-namespace header.`;
    return [{ kind: "other-namespace", message }];
  }
  const others = ALL_KINDS.filter((name) => accounts[name].received > 0);
  const message =
    others.length > 0
      ? `No ${signal.name} have arrived, though ${others.join(" and ")} have. Check that the application exports ${KIND_NAMES[signal.name].exportName}, and flushes them.`
      : "Nothing has arrived at all. Check that the application exports to this harness, and flushes before it exits.";
  return [{ kind: "nothing-arrived", message: message + adviceOnInherited(caller.inherited) }];
}

function refusals({ source, query: { signal } }: Search): Cause[] {
  const accounts = source.accounts();
  return [accounts[signal.name], accounts.unknown].flatMap(({ refusedExports: count, lastRefusal = "", rejection }) => {
    const what = `${plural(count, "export")} ${count === 1 ? "was" : "were"} refused, in whole or in part.`;
    const messages = [
      count > 0 && `${what} The last: ${clip(lastRefusal, 400)}`,
      rejection !== undefined && rejection.problem !== lastRefusal && clip(rejection.problem, 400),
    ];
    return messages.flatMap((message): Cause[] => (message ? [{ kind: "refused", message }] : []));
  });
}

/** Expiry is blamed if an expired record is known to have matched, or else if one may have and nothing else is to blame. */
function expiry({ store, source, caller, query: { signal, conditions } }: Search, hasOtherCause: boolean): Cause[] {
  const { expired } = source.accounts()[signal.name];
  const traceId = pinnedTrace(conditions);
  if (expired === 0 || (traceId !== undefined && !store.expired.mayHold(signal.name, traceId))) return [];
  const latest = store.expired.latest(signal.name, caller.namespace);
  // What a query on relatives lacks may be the relative, which these conditions do not describe.
  const canTest = !conditions.some(mentionsRelatives);
  const predicate = predicateOf({ kind: "and", members: conditions });
  const isKnownToMatch =
    canTest &&
    latest.some(({ searchable }) => {
      const probe = new Probe(searchable);
      for (let index = 0; index < searchable.count; index++) if (probe.test(predicate, index)) return true;
      return false;
    });
  if (!isKnownToMatch && (hasOtherCause || (canTest && countRecords(latest) >= expired))) return [];
  const what = `${plural(expired, signal.noun)} ${expired === 1 ? "has" : "have"} expired`;
  const kept = formatDuration(store.options.cacheExpirationMs);
  return [{ kind: "expired", message: `${what}. Records are kept for ${kept} (--cache-expiration).` }];
}
