import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { PlainSpan } from "../../common/api/plain";
import { clockTime } from "../../common/text/inline";
import { formatDuration } from "../../common/text/units";
import type { KeptRecord } from "../data/record-list";
import { durationOf, summarizeTraces } from "../data/traces";
import { List } from "../parts/list";
import { Service } from "../parts/values";
import type { ViewProps } from "./props";
import { Waterfall } from "./waterfall";

interface Props extends ViewProps<PlainSpan> {
  /** Under a filter, where the rest of each matching trace is to be found. */
  others: (readonly KeptRecord<PlainSpan>[])[] | undefined;
}

export function Traces({ entries, others, collector, place, go }: Props): JSX.Element {
  const known = useMemo(() => {
    if (others === undefined) return entries;
    const traceIds = new Set(entries.map(({ item }) => item.traceId));
    const rest = others.flatMap((list) => list.filter(({ item }) => traceIds.has(item.traceId)));
    return [...new Map([...entries, ...rest].map((entry) => [entry.id, entry])).values()];
  }, [entries, others?.[0], others?.[1]]);
  const traces = useMemo(() => summarizeTraces(known), [known]);
  const matched =
    others && entries.filter(({ item }) => item.traceId === place.selected).map(({ item }) => item.spanId);

  return (
    <div class={place.selected ? "split narrow-list" : "split"}>
      <List
        label="Traces"
        class="traces"
        heading={
          <>
            <span class="wide">Time</span>
            <span class="wide">Service</span>
            <span>Root span</span>
            <span class="number">Duration</span>
            <span class="number wide">Spans</span>
            <span class="number">Errors</span>
            <span class="wide">Other services</span>
            <span class="wide">Trace</span>
          </>
        }
        rows={traces}
        keyOf={({ traceId }) => traceId || "none"}
        render={(trace) => (
          <>
            <span class="mono muted wide">{clockTime(trace.start)}</span>
            <span class="wide">
              <Service name={trace.head.service} />
            </span>
            <span>
              {trace.head.name} {!trace.hasRoot && <span class="badge warn">no root</span>}
            </span>
            <span class="number">{formatDuration(durationOf(trace))}</span>
            <span class="number wide">{trace.spans}</span>
            <span class="number">{trace.errors > 0 && <span class="badge bad">{trace.errors}</span>}</span>
            <span class="wide" title={trace.otherServices.join(", ")}>
              {trace.otherServices.map((name) => (
                <Service key={name} name={name} />
              ))}
            </span>
            <span class="mono muted wide">{trace.traceId.slice(0, 8)}</span>
          </>
        )}
        selected={place.selected}
        onSelect={(selected) => go({ selected, row: "" })}
      />
      {place.selected && (
        <Waterfall key={place.selected} known={known} matched={new Set(matched)} {...{ collector, place, go }} />
      )}
    </div>
  );
}
