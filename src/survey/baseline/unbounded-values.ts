import { Cursor } from "../../codec/wire/cursor";
import { restOn } from "../../query/explain/record-summary";
import type { RecordRun } from "../pass";
import { eachPointAttribute, type PointAttribute } from "../point-attributes";
import { steadyName } from "./steady-names";

/** A test run is short, so an attribute that has this many values in it has far more in production. */
const MANY_VALUES = 100;
/** How many values are remembered, over all metrics. Past this, further values are still looked at, but not counted. */
const MAX_REMEMBERED = 1_000_000;
const STRING_VALUE = 1;
/** A URL or a path as it was asked for, and the id of something of which there is no end. */
const UNBOUNDED_KEY =
  /^(url\.(full|path|query)|http\.(url|target))$|(user|customer|account|session|request|order|message|trace|span)[._]?(uu)?id$/i;

/** Finds the attributes of metrics that make a series for each user, request or path. It keeps hashes of values, and no value. */
export class UnboundedValues {
  /** By a hash of the service, the metric and the key. Null once it has been reported. */
  private readonly values = new Map<number, Set<number> | null>();
  private remembered = 0;

  constructor(private readonly onFound: (service: string, metric: string, key: string) => unknown) {}

  see(run: RecordRun): void {
    eachPointAttribute(run, (attribute) => {
      const { keyHash, valueHash, hit, key } = attribute;
      const known = this.values.get(keyHash);
      if (known === null || known?.has(valueHash)) return;
      const seen = known ?? new Set<number>();
      if (this.remembered < MAX_REMEMBERED) {
        this.remembered++;
        seen.add(valueHash);
        this.values.set(keyHash, seen);
      }
      if (seen.size < MANY_VALUES && !looksUnbounded(attribute)) return;
      if (this.values.has(keyHash)) this.values.set(keyHash, null);
      this.onFound(run.service, restOn("name", "metrics", hit).text(), key.text());
    });
  }
}

function looksUnbounded({ key, value }: PointAttribute): boolean {
  if (UNBOUNDED_KEY.test(key.text())) return true;
  const text = new Cursor(value.bytes).find(STRING_VALUE, value.start, value.end).text();
  // A year, a port or a version is short, and stands in a text that is otherwise steady. An id in a path need not be long.
  return /\{(id|query|email)\}/.test(steadyName(text.replace(/(?<![\w/=#-])\d{1,5}(?![\w-])|[{}]/g, "")));
}
