import { nearest } from "../../common/text/nearest";
import { type Batch, type Hit, hitsOf, newestOf } from "../../store/batch";
import type { Store } from "../../store/store";
import { type Condition, metricNameTest } from "../condition";
import type { Search } from "../search";
import { restOn } from "./record-summary";
import { shortText, wantedText } from "./show-value";

/** A collection repeats every name, so the newest records have them all. */
const MAX_SEARCHED = 5000;

/** The name that a metric must have to satisfy all of these, if they give one. */
export function wantedMetricName(conditions: Condition[]): string | undefined {
  for (const condition of conditions) {
    const isOfName = condition.kind === "compare" && condition.field.name === "name";
    const name = condition.kind === "and" ? wantedMetricName(condition.members) : isOfName && wantedText(condition);
    if (name) return name;
  }
  return undefined;
}

/** The newest metrics in a namespace, as they were sent. */
export function newestMetrics(store: Store, namespace: string): Batch[] {
  return newestOf(store.within(namespace).snapshot("metrics"), MAX_SEARCHED);
}

export function metricNamesIn(batches: Batch[]): Set<string> {
  return new Set(hitsOf(batches).map(nameOf));
}

/** Which records may be shown as the closest. A metric of quite another name is not close for having the right value. */
export function candidateTest({ store, caller, query: { kind, conditions } }: Search): (hit: Hit) => boolean {
  if (kind.name !== "metrics") return () => true;
  const isNamed = metricNameTest(conditions);
  const wanted = wantedMetricName(conditions);
  const mayBeMisspelt = wanted !== undefined && !metricNamesIn(newestMetrics(store, caller.namespace)).has(wanted);
  // A namespace or a suffix that was left off, as in "shop.orders" or "orders_total", is as likely as a slip.
  const isNear = (name: string): boolean =>
    mayBeMisspelt && (name.includes(wanted) || nearest(wanted, [name]) !== undefined);
  return (hit) => isNamed(nameOf(hit)) || isNear(nameOf(hit));
}

function nameOf(metric: Hit): string {
  return shortText(restOn("name", "metrics", metric));
}
