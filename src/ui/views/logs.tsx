import type { JSX } from "preact";
import { useMemo, useRef } from "preact/hooks";
import type { PlainLog } from "../../common/api/plain";
import { clockTime, inline, inlineAttributes } from "../../common/text/inline";
import { clip } from "../../common/text/quote";
import { compareTimes, logTime } from "../../common/trace/tree";
import { List } from "../parts/list";
import { Service, TraceLink } from "../parts/values";
import { LogDetails, SeverityBadge } from "./log-details";
import type { ViewProps } from "./props";

export function Logs({ entries, collector, place, go }: ViewProps<PlainLog>): JSX.Element {
  const rows = useMemo(
    () => entries.toReversed().sort((a, b) => compareTimes(logTime(b.item), logTime(a.item))),
    [entries],
  );
  // Once open, a log stays open though newer ones push it off the list.
  const listed = rows.find(({ id }) => id === place.selected);
  const held = useRef(listed);
  if (listed !== undefined || held.current?.id !== place.selected) held.current = listed;

  return (
    <div class="split">
      <List
        label="Logs"
        class="logs"
        heading={
          <>
            <span>Time</span>
            <span>Severity</span>
            <span class="wide">Service</span>
            <span>Body</span>
            <span class="wide">Trace</span>
          </>
        }
        rows={rows}
        keyOf={({ id }) => id}
        render={({ item: log }) => (
          <>
            <span class="mono muted">{clockTime(logTime(log))}</span>
            <span>
              <SeverityBadge log={log} />
            </span>
            <span class="wide">
              <Service name={log.service} />
            </span>
            <span>
              <span class={typeof log.body === "object" ? "mono" : ""}>
                {clip(inline(log.body ?? log.eventName), 400)}
              </span>
              <span class="mono muted trailing">{clip(inlineAttributes(log.attributes), 200)}</span>
            </span>
            <span class="wide">
              {log.traceId && <TraceLink traceId={log.traceId} spanId={log.spanId} go={go} isInRow />}
            </span>
          </>
        )}
        selected={place.selected}
        onSelect={(selected) => go({ selected })}
      />
      {held.current && (
        <LogDetails log={held.current.item} api={collector.api} go={go} onClose={() => go({ selected: "" })} />
      )}
    </div>
  );
}
