import type { JSX } from "preact";
import type { CaptureRecord, VerdictRecord } from "../../common/api/captures";
import { clockTime } from "../../common/text/inline";
import { plural } from "../../common/text/units";
import type { Go, Place } from "../data/place";
import { List } from "../parts/list";
import { Panel } from "../parts/panel";
import { Facts, TraceLink } from "../parts/values";

const TONES: Record<VerdictRecord["outcome"], string> = { held: "good", failed: "bad", overturned: "bad" };

export function hasFailuresOrDoubts({ verdicts }: CaptureRecord): boolean {
  return verdicts.some(({ outcome, doubts }) => outcome !== "held" || doubts.length > 0);
}

export function Tests({ captures, place, go }: { captures: CaptureRecord[]; place: Place; go: Go }): JSX.Element {
  const chosen = captures.find(({ id }) => id === place.selected);
  return (
    <div class={chosen ? "split wide-panel" : "split"}>
      <List
        label="Tests"
        class="tests"
        heading={
          <>
            <span class="wide">Time</span>
            <span>Outcome</span>
            <span>Test</span>
            <span class="number wide">Verdicts</span>
            <span class="number">Doubts</span>
            <span class="wide">Basis</span>
            <span class="wide">Trace</span>
          </>
        }
        rows={captures}
        keyOf={({ id }) => id}
        render={(capture) => <TestRow {...{ capture, go }} />}
        selected={place.selected}
        onSelect={(selected) => go({ selected })}
      />
      {chosen && (
        <Panel label="Test" title={nameOf(chosen)} onClose={() => go({ selected: "" })}>
          <Facts
            of={{
              trace: chosen.traceId === undefined ? "It is untraced." : <TraceLink traceId={chosen.traceId} go={go} />,
              namespace: chosen.namespace,
              opened: timeOf(chosen.openedAt),
              closed: chosen.closedAt === undefined ? "It is still open." : timeOf(chosen.closedAt),
            }}
          />
          {chosen.verdicts.map((verdict, i) => (
            <VerdictDetails key={i} {...verdict} />
          ))}
          {chosen.omittedVerdicts && <p class="muted">{plural(chosen.omittedVerdicts, "more verdict")} not kept.</p>}
        </Panel>
      )}
    </div>
  );
}

function TestRow({ capture, go }: { capture: CaptureRecord; go: Go }): JSX.Element {
  const { verdicts, omittedVerdicts = 0, traceId, openedAt, closedAt } = capture;
  const has = (outcome: VerdictRecord["outcome"]): boolean => verdicts.some((verdict) => verdict.outcome === outcome);
  const worst = (["overturned", "failed", "held"] as const).find(has);
  const doubts = verdicts.reduce((sum, verdict) => sum + verdict.doubts.length, 0);
  const weakest = (["estimated", "proved"] as const).find((basis) => verdicts.some((one) => one.basis === basis));
  return (
    <>
      <span class="mono muted wide">{timeOf(openedAt)}</span>
      <span>
        <span class={`badge ${worst ? TONES[worst] : ""}`}>{worst ?? (closedAt ? "no verdict" : "open")}</span>
      </span>
      <span>{nameOf(capture)}</span>
      <span class="number wide">{verdicts.length + omittedVerdicts}</span>
      <span class="number">{doubts > 0 && <span class="badge warn">{doubts}</span>}</span>
      <span class="muted wide">{weakest}</span>
      <span class="wide">{traceId && <TraceLink traceId={traceId} go={go} isInRow />}</span>
    </>
  );
}

function VerdictDetails({ question, outcome, basis, doubts, message }: VerdictRecord): JSX.Element {
  return (
    <section class="verdict">
      <p class="about">
        <span class={`badge ${TONES[outcome]}`}>{outcome}</span>
        {basis && <span class="badge">{basis}</span>}
      </p>
      <p class="question">{question}</p>
      {message && <pre class="problem bad">{message}</pre>}
      {doubts.map(({ code, message: reason }, i) => (
        <pre key={i} class={`problem ${code === "overturned" ? "bad" : "warn"}`}>
          <b>{code}</b>
          {`\n${reason}`}
        </pre>
      ))}
    </section>
  );
}

function nameOf({ name, id }: CaptureRecord): string {
  return name || `Capture ${id}`;
}

function timeOf(iso: string): string {
  return clockTime(`${Date.parse(iso)}000000`);
}
