import type { JSX } from "preact";
import type { PlainLog } from "../../common/api/plain";
import { clockTime } from "../../common/text/inline";
import { logTime } from "../../common/trace/tree";
import type { Api } from "../data/api";
import type { Go } from "../data/place";
import { recordSubject } from "../data/snippets";
import { CopyButtons } from "../parts/copy";
import { Panel } from "../parts/panel";
import { Attributes, Facts, Origin, Section, Service, TraceLink, Value } from "../parts/values";

const TONES: Partial<Record<PlainLog["severity"], string>> = { info: "info", warn: "warn", error: "bad", fatal: "bad" };

export function SeverityBadge({ log: { severity, severityText } }: { log: PlainLog }): JSX.Element {
  return (
    <span class={`badge ${TONES[severity] ?? ""}`}>
      {severity === "unspecified" ? severityText.slice(0, 12) || "none" : severity}
    </span>
  );
}

export function LogDetails({
  log,
  api,
  go,
  onClose,
}: {
  log: PlainLog;
  api: Api;
  go: Go;
  onClose: () => void;
}): JSX.Element {
  const { traceId, spanId } = log;
  const actions = <CopyButtons label="Copy this log" subject={recordSubject("logs", log)} api={api} />;
  return (
    <Panel label="Log" title={log.eventName ?? "Log"} actions={actions} onClose={onClose}>
      {log.body !== undefined && (
        <Section title="Body">
          <Value value={log.body} />
        </Section>
      )}
      <Facts
        of={{
          service: <Service name={log.service} />,
          severity: `${log.severityText || log.severity} (${log.severityNumber})`,
          time: clockTime(logTime(log)),
          trace: traceId && <TraceLink {...{ traceId, spanId, go }} />,
          "span id": spanId,
        }}
      />
      <Attributes title="Attributes" of={log.attributes} />
      <Origin of={log} />
    </Panel>
  );
}
