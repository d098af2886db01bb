import type { Cause } from "../../common/api/replies";
import { ALL_SIGNALS } from "../../common/api/signals";
import type { Search } from "../search";
import { clip } from "../../common/text/quote";
import { formatDuration, plural } from "../../common/text/units";

/** The likely causes that lie outside the cached records: in what was refused, has expired, or never came. */
export function findCauses({ store, query: { signal }, caller: { namespace }, seen }: Search): Cause[] {
  const tallies = store.ledger.read(namespace);
  const { received, expired } = tallies[signal.name];
  const causes: Cause[] = [];

  for (const { refusedExports: count, lastRefusal = "" } of [tallies[signal.name], tallies.unknown]) {
    if (count === 0) continue;
    const what = `${plural(count, "export")} ${count === 1 ? "was" : "were"} refused, in whole or in part.`;
    causes.push({ kind: "refused", message: `${what} The last: ${clip(lastRefusal, 400)}` });
  }
  if (expired > 0) {
    const kept = formatDuration(store.options.cacheExpirationMs);
    const what = `${plural(expired, signal.noun)} ${expired === 1 ? "has" : "have"} expired`;
    causes.push({ kind: "expired", message: `${what}. Records are kept for ${kept} (--cache-expiration).` });
  }
  if (seen > 0 || received > 0 || causes.length > 0) return causes;

  // Another namespace is another test's business, so this names neither it nor its records.
  if (namespace !== "" && store.ledger.read("")[signal.name].received > 0) {
    const message = `No ${signal.name} have arrived in this namespace, but some have outside it. Check the exporter's endpoint path or its x-odd-namespace header.`;
    return [{ kind: "other-namespace", message }];
  }
  const others = ALL_SIGNALS.filter((name) => tallies[name].received > 0);
  const message =
    others.length > 0
      ? `No ${signal.name} have arrived, though ${others.join(" and ")} have. Check that the application exports ${signal.exportName}, and flushes them.`
      : "Nothing has arrived at all. Check that the application exports to this harness, and flushes before it exits.";
  return [{ kind: "nothing-arrived", message }];
}
