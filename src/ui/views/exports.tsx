import type { JSX } from "preact";
import type { ExportRequest } from "../../common/api/control";
import { clockTime } from "../../common/text/inline";
import type { Go, Place } from "../data/place";
import { List } from "../parts/list";
import { Panel } from "../parts/panel";
import { Attributes, Facts, Service } from "../parts/values";

export function hasProblems({ error, warnings }: ExportRequest): boolean {
  return error !== undefined || warnings.length > 0;
}

function outcomeOf({ error, status, counts, warnings }: ExportRequest): { tone: string; word: string } {
  if (error !== undefined) return { tone: "bad", word: status === 0 ? "dropped" : `refused ${status}` };
  if (counts.rejected > 0) return { tone: "bad", word: `${counts.rejected} rejected` };
  return warnings.length > 0 ? { tone: "warn", word: "warning" } : { tone: "good", word: "accepted" };
}

export function Exports({ requests, place, go }: { requests: ExportRequest[]; place: Place; go: Go }): JSX.Element {
  const chosen = requests.find(({ id }) => String(id) === place.selected);
  return (
    <div class="split">
      <List
        label="Exports"
        class="exports"
        heading={
          <>
            <span>Time</span>
            <span>Outcome</span>
            <span class="wide">Service</span>
            <span>Path</span>
            <span class="wide">Transport</span>
            <span class="number wide">Records</span>
            <span class="wide">Problem</span>
          </>
        }
        rows={requests}
        keyOf={({ id }) => String(id)}
        classOf={(request) => outcomeOf(request).tone}
        render={(request) => (
          <>
            <span class="mono muted">{clockTime(`${Date.parse(request.time)}000000`)}</span>
            <span>
              <span class={`badge ${outcomeOf(request).tone}`}>{outcomeOf(request).word}</span>
            </span>
            <span class="wide">
              {request.services?.map((name) => (
                <Service key={name} name={name} />
              ))}
            </span>
            <span class="mono">{request.path.replace(/opentelemetry\.[\w.]+\./, "")}</span>
            <span class="muted wide">{request.transport}</span>
            <span class="number wide">{request.counts.accepted}</span>
            <span class="wide">{request.error ?? request.warnings[0]?.replace(/^\w+: (\S+\[\d+\]\.){2}/, "")}</span>
          </>
        )}
        selected={place.selected}
        onSelect={(selected) => go({ selected })}
      />
      {chosen && <ExportDetails request={chosen} onClose={() => go({ selected: "" })} />}
    </div>
  );
}

function ExportDetails({ request, onClose }: { request: ExportRequest; onClose: () => void }): JSX.Element {
  const { signal, namespace, path, transport, encoding, status, counts, error, warnings } = request;
  return (
    <Panel label="Export" title={`Export of ${signal ?? "an unknown signal"}`} onClose={onClose}>
      {(error === undefined ? warnings : [error]).map((problem) => (
        <p key={problem} class={`problem ${problem.startsWith("Warning") ? "warn" : "bad"}`}>
          {problem}
        </p>
      ))}
      <Facts
        of={{
          services: request.services?.join(", "),
          path,
          namespace,
          transport,
          encoding,
          status: status || "none",
          ...counts,
        }}
      />
      <Attributes title="Headers" of={request.headers} />
    </Panel>
  );
}
