import type { JSX } from "preact";
import { clockTime } from "../../common/text/inline";
import { formatDuration } from "../../common/text/units";
import { offsetMs, type Tree, type TreeRow } from "../../common/trace/tree";
import type { Api } from "../data/api";
import type { Go } from "../data/place";
import { recordSubject } from "../data/snippets";
import { CopyButtons } from "../parts/copy";
import { Panel } from "../parts/panel";
import { Attributes, Facts, Origin, Section, Service, TraceLink, Value } from "../parts/values";

interface Props {
  row: TreeRow;
  tree: Tree;
  api: Api;
  go: Go;
  onClose: () => void;
}

export function SpanDetails({ row: { span, detached }, tree, api, go, onClose }: Props): JSX.Element {
  const actions = <CopyButtons label="Copy this span" subject={recordSubject("spans", span)} api={api} />;
  return (
    <Panel label="Span" title={span.name} actions={actions} onClose={onClose}>
      <Facts
        of={{
          service: <Service name={span.service} />,
          kind: span.kind,
          status: [span.status, span.statusMessage].filter(Boolean).join(": "),
          start: `${clockTime(span.startTimeUnixNano)}, for ${formatDuration(span.durationMs)}`,
          "span id": span.spanId,
          "parent id": span.parentSpanId && span.parentSpanId + (detached ? ` (${detached})` : ""),
          "trace state": span.traceState,
          "dropped attributes": span.droppedAttributesCount,
          "dropped events": span.droppedEventsCount,
          "dropped links": span.droppedLinksCount,
        }}
      />
      <Attributes title="Attributes" of={span.attributes} />
      {span.events.length > 0 && (
        <Section title="Events">
          {span.events.map(({ name, timeUnixNano, attributes }, i) => (
            <div key={i} class="item">
              <b>{name}</b> <span class="muted">at {formatDuration(offsetMs(tree, timeUnixNano))}</span>
              {Object.keys(attributes).length > 0 && <Value value={attributes} />}
            </div>
          ))}
        </Section>
      )}
      {span.links.length > 0 && (
        <Section title="Links">
          {span.links.map(({ traceId, spanId, attributes }, i) => (
            <div key={i} class="item">
              <TraceLink {...{ traceId, spanId, go }} />
              {Object.keys(attributes).length > 0 && <Value value={attributes} />}
            </div>
          ))}
        </Section>
      )}
      <Origin of={span} />
    </Panel>
  );
}
