import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { PlainProfile } from "../../common/api/plain";
import { clockTime } from "../../common/text/inline";
import { formatDuration } from "../../common/text/units";
import { List } from "../parts/list";
import { Panel } from "../parts/panel";
import { Attributes, Facts, Origin, Section, Service, TraceLink } from "../parts/values";
import type { ViewProps } from "./props";

export function Profiles({ entries, place, go }: ViewProps<PlainProfile>): JSX.Element {
  const rows = useMemo(() => entries.toReversed(), [entries]);
  const chosen = rows.find(({ id }) => id === place.selected)?.item;
  return (
    <div class="split">
      <List
        label="Profiles"
        class="profiles"
        heading={
          <>
            <span>Time</span>
            <span>Service</span>
            <span>Sampled</span>
            <span class="number wide">Duration</span>
            <span class="number wide">Samples</span>
          </>
        }
        rows={rows}
        keyOf={({ id }) => id}
        render={({ item }) => (
          <>
            <span class="mono muted">{clockTime(item.timeUnixNano)}</span>
            <Service name={item.service} />
            <span>
              {item.sampleType} <span class="muted">{item.sampleUnit}</span>
            </span>
            <span class="number wide">{formatDuration(item.durationMs)}</span>
            <span class="number wide">{item.sampleCount}</span>
          </>
        )}
        selected={place.selected}
        onSelect={(selected) => go({ selected })}
      />
      {chosen && (
        <Panel label="Profile" title={`Profile of ${chosen.sampleType}`} onClose={() => go({ selected: "" })}>
          <Facts
            of={{ id: chosen.profileId, duration: formatDuration(chosen.durationMs), samples: chosen.sampleCount }}
          />
          <Attributes title="Attributes" of={chosen.attributes} />
          {chosen.links.length > 0 && (
            <Section title="Traces">
              {chosen.links.map((link, i) => (
                <div key={i} class="item">
                  <TraceLink {...link} go={go} />
                </div>
              ))}
            </Section>
          )}
          <Origin of={chosen} />
        </Panel>
      )}
    </div>
  );
}
