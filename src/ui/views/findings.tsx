import type { JSX } from "preact";
import type { Finding, Level } from "../../common/api/findings";
import { joinTerms } from "../../common/terms/line";
import { type Go, type Place, viewOf } from "../data/place";
import { List } from "../parts/list";
import { Panel } from "../parts/panel";
import { Facts, PlaceLink, Service } from "../parts/values";

const TONES: Record<Level, string> = { violation: "bad", improvement: "warn", information: "info" };

export function Findings({ findings, place, go }: { findings: Finding[]; place: Place; go: Go }): JSX.Element {
  const chosen = findings.find((finding) => keyOf(finding) === place.selected);
  return (
    <div class="split">
      <List
        label="Findings"
        class="findings"
        heading={
          <>
            <span>Level</span>
            <span class="wide">Rule</span>
            <span>Subject</span>
            <span class="wide">In</span>
            <span class="wide">Service</span>
            <span class="number">Count</span>
          </>
        }
        rows={findings}
        keyOf={keyOf}
        render={({ level, id, subject, message, signal, service, count }) => (
          <>
            <span>
              <span class={`badge ${TONES[level]}`}>{level}</span>
            </span>
            <span class="mono muted wide">{id}</span>
            <span>
              <span class="mono">{subject}</span>
              <span class="muted trailing">{message}</span>
            </span>
            <span class="muted wide">{signal}</span>
            <span class="wide">
              <Service name={service} />
            </span>
            <span class="number">{count}</span>
          </>
        )}
        selected={place.selected}
        onSelect={(selected) => go({ selected })}
      />
      {chosen && (
        <Panel label="Finding" title={chosen.subject} onClose={() => go({ selected: "" })}>
          <p class={`problem ${TONES[chosen.level]}`}>{chosen.message}</p>
          <Facts
            of={{
              rule: chosen.id,
              service: <Service name={chosen.service} />,
              ...(chosen.scope !== undefined && { scope: chosen.scope }),
              count: chosen.count,
              example: (
                <PlaceLink place={placeOfExample(chosen)} go={go}>
                  {chosen.example}
                </PlaceLink>
              ),
            }}
          />
        </Panel>
      )}
    </div>
  );
}

function keyOf({ id, level, signal, service, scope, subject }: Finding): string {
  return [id, level, signal, service, scope, subject].join("|");
}

function placeOfExample({ signal, record: { id, name = "", traceId, spanId } }: Finding): Partial<Place> {
  if (signal === "spans") return viewOf("traces", traceId ?? "none", spanId);
  return signal === "metrics" ? { ...viewOf(signal), filter: joinTerms([`name=${name}`]) } : viewOf(signal, id);
}
