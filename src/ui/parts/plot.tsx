import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import { clip } from "../../common/text/quote";
import { type PlottedSeries, shortNumber } from "../data/series";

/** Each reads on both the light and the dark background. */
const COLOURS = ["#5b6cf0", "#e07b1a", "#1d9e8f", "#d6498f", "#8a9a1b", "#9a62e0", "#2b98d6", "#b5754c"];
export const MAX_LINES = COLOURS.length;
const HEIGHT = 260;
/** A single point has no range of its own, so it is given this much time on either side. */
const LONE_POINT_MARGIN_MS = 1000;
/** The highest step stays a little below the top edge. */
const HEADROOM = 1.1;

/** A line for each attribute set. A delta covers the time since the point before it, and is drawn as a step. */
export function Plot({ series, isDelta }: { series: PlottedSeries[]; isDelta: boolean }): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>();
  const layoutKey = JSON.stringify([isDelta, series.map(({ label }) => label)]);

  useEffect(() => {
    if (holder.current === null) return undefined;
    const axis = {
      stroke: "#808898",
      grid: { stroke: "#80889826", width: 1 },
      ticks: { show: false },
      font: "11px system-ui, sans-serif",
    };
    const lines = series.map(({ label }, i): uPlot.Series => ({
      label: clip(label, 80),
      stroke: COLOURS[i],
      width: 2,
      spanGaps: true,
      points: { fill: COLOURS[i], size: 5 },
      paths: isDelta ? uPlot.paths.stepped?.({ align: -1 }) : undefined,
    }));
    const options: uPlot.Options = {
      width: holder.current.clientWidth,
      height: HEIGHT,
      ms: 1,
      padding: [12, 42, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: {
          range: (_, min, max) => (min === max ? [min - LONE_POINT_MARGIN_MS, max + LONE_POINT_MARGIN_MS] : [min, max]),
        },
        y: isDelta ? { range: (_, min, max) => [Math.min(min, 0), Math.max(max * HEADROOM, 0) || 1] } : {},
      },
      series: [{}, ...lines],
      axes: [
        { ...axis, space: 110, size: 28, values: (_, times) => times.map((time) => tick(time, times)) },
        { ...axis, size: 60, values: (_, values) => values.map(compact) },
      ],
    };
    const made = new uPlot(options, toData(series), holder.current);
    plot.current = made;
    const observer = new ResizeObserver(([{ contentRect }]) =>
      made.setSize({ width: contentRect.width, height: HEIGHT }),
    );
    observer.observe(holder.current);
    return () => {
      observer.disconnect();
      made.destroy();
    };
  }, [layoutKey]);
  useEffect(() => plot.current?.setData(toData(series)), [series]);

  return (
    <figure class="plot">
      <div ref={holder} role="img" aria-label="Values over time" />
      <figcaption>
        {series.map(({ label, points }, i) => (
          <div key={i}>
            <i style={{ background: COLOURS[i] }} />
            <span class="mono">{label}</span>
            <b class="mono">{points.at(-1)?.value}</b>
          </div>
        ))}
      </figcaption>
    </figure>
  );
}

function toData(series: PlottedSeries[]): uPlot.AlignedData {
  const tables = series.map(({ points }): uPlot.AlignedData => [
    points.map(({ timeUnixNano }) => Number(timeUnixNano) / 1e6),
    points.map(({ value }) => (Number.isFinite(Number(value)) ? Number(value) : null)),
  ]);
  return uPlot.join(tables);
}

function tick(time: number, all: number[]): string {
  const date = new Date(time);
  return (
    date.toTimeString().slice(0, 8) +
    (all[1] - all[0] < 1000 ? `.${String(date.getMilliseconds()).padStart(3, "0")}` : "")
  );
}

function compact(value: number): string {
  return Math.abs(value) < 100_000
    ? shortNumber(value)
    : value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 4 });
}
