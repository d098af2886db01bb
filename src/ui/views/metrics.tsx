import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { PlainMetric } from "../../common/api/plain";
import { inlinePoint } from "../../common/text/inline";
import { plural } from "../../common/text/units";
import type { Api } from "../data/api";
import { type Instrument, shortNumber, toInstruments, toSeries } from "../data/series";
import { recordSubject } from "../data/snippets";
import { Distributions } from "../parts/buckets";
import { CopyButtons } from "../parts/copy";
import { List } from "../parts/list";
import { Panel } from "../parts/panel";
import { MAX_LINES, Plot } from "../parts/plot";
import { Origin, Service } from "../parts/values";
import type { ViewProps } from "./props";

export function Metrics({ entries, collector, place, go }: ViewProps<PlainMetric>): JSX.Element {
  const instruments = useMemo(() => toInstruments(entries), [entries]);
  const chosen = instruments.find(({ key }) => key === place.selected);
  return (
    <div class={chosen ? "split narrow-list" : "split"}>
      <List
        label="Metrics"
        class="metrics"
        heading={
          <>
            <span>Name</span>
            <span>Service</span>
            <span class="wide">Type</span>
            <span class="wide">Unit</span>
            <span class="number wide">Latest</span>
          </>
        }
        rows={instruments}
        keyOf={({ key }) => key}
        render={({ latest }) => (
          <>
            <span>{latest.name}</span>
            <Service name={latest.service} />
            <span class="muted wide">{typeOf(latest)}</span>
            <span class="muted wide">{latest.unit}</span>
            <span class="number wide">
              {latest.dataPoints.length === 1
                ? rounded(inlinePoint(latest.dataPoints[0]))
                : plural(latest.dataPoints.length, "attribute set")}
            </span>
          </>
        )}
        selected={place.selected}
        onSelect={(selected) => go({ selected })}
      />
      {chosen && (
        <MetricDetails key={chosen.key} instrument={chosen} api={collector.api} onClose={() => go({ selected: "" })} />
      )}
    </div>
  );
}

function rounded(text: string): string {
  return text.replace(/\d+\.\d+/g, (digits) => shortNumber(Number(digits)));
}

function typeOf({ type, temporality }: PlainMetric): string {
  return [temporality, type.replace("_", " ")].filter((word) => word !== undefined && word !== "unspecified").join(" ");
}

function MetricDetails({
  instrument,
  api,
  onClose,
}: {
  instrument: Instrument;
  api: Api;
  onClose: () => void;
}): JSX.Element {
  const { latest } = instrument;
  const all = useMemo(() => toSeries(instrument), [instrument]);
  const [first, setFirst] = useState(0);
  const series = useMemo(() => all.slice(first, first + MAX_LINES), [all, first]);
  const isNumber = latest.type === "gauge" || latest.type === "sum";
  const actions = <CopyButtons label="Copy this metric" subject={recordSubject("metrics", latest)} api={api} />;
  return (
    <Panel label="Metric" title={latest.name} actions={actions} onClose={onClose}>
      <p class="about">
        <Service name={latest.service} />
        <span class="badge">{typeOf(latest)}</span>
        {latest.unit && <span class="badge">{latest.unit}</span>}
        <span class="muted">{latest.description}</span>
      </p>
      {isNumber && series.length > 0 && <Plot series={series} isDelta={latest.temporality === "delta"} />}
      {!isNumber && <Distributions series={series} />}
      {!isNumber && latest.temporality === "delta" && <p class="muted">Each shows its latest interval.</p>}
      {all.length > series.length && (
        <p class="about">
          <span class="muted">
            Attribute sets {first + 1} to {first + series.length} of {all.length}
          </span>
          <button onClick={() => setFirst(first + MAX_LINES < all.length ? first + MAX_LINES : 0)}>Next</button>
        </p>
      )}
      <Origin of={latest} />
    </Panel>
  );
}
