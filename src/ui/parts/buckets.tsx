import type { JSX } from "preact";
import type { PlainDataPoint } from "../../common/api/plain";
import { type Bucket, percentileOf, type PlottedSeries, shortNumber, toBuckets } from "../data/series";
import { Facts } from "./values";

const MAX_LABELS = 9;
const MAX_BARS = 400;
/** Narrower bars have no room for their counts. */
const MAX_BARS_WITH_COUNTS = 40;
const TALLEST_BAR_PX = 84;

/** The latest point of each attribute set of a histogram or a summary. */
export function Distributions({ series }: { series: PlottedSeries[] }): JSX.Element {
  const latest = series.map(({ points }) => points[points.length - 1]);
  return (
    <>
      {toBuckets(latest).map((buckets, i) => (
        <Distribution key={i} label={series[i].label} point={latest[i]} all={buckets} />
      ))}
    </>
  );
}

function Distribution({ label, point, all }: { label: string; point: PlainDataPoint; all: Bucket[] }): JSX.Element {
  const buckets = all.slice(0, MAX_BARS);
  const tallest = Math.max(...buckets.map(({ count }) => count), 1);
  const every = Math.ceil(buckets.length / MAX_LABELS);
  const totals = (["count", "sum", "min", "max"] as const).flatMap((name) =>
    point[name] === undefined ? [] : `${name}=${shortNumber(Number(point[name]))}`,
  );
  const percentiles = [50, 90, 99].flatMap((percent) => {
    const bound = percentileOf(all, percent / 100, point);
    return bound === undefined ? [] : `p${percent}≤${shortNumber(bound)}`;
  });
  return (
    <figure class="distribution">
      <figcaption>
        <span class="mono">{label}</span>
        <span class="muted mono">{[...totals, ...percentiles].join(" ")}</span>
      </figcaption>
      {point.quantileValues && (
        <Facts
          of={Object.fromEntries(
            point.quantileValues.map(({ quantile, value }) => [`quantile ${quantile}`, shortNumber(Number(value))]),
          )}
        />
      )}
      {buckets.length > 0 && (
        <ol class="buckets">
          {buckets.map(({ label: bound, count }, i) => (
            <li key={i} title={`${bound}: ${count}`} aria-label={`${bound}: ${count}`}>
              {count > 0 && buckets.length <= MAX_BARS_WITH_COUNTS && <b>{count}</b>}
              <i style={{ height: `${(count / tallest) * TALLEST_BAR_PX}px` }} />
              {i % every === 0 && <span>{bound}</span>}
            </li>
          ))}
        </ol>
      )}
    </figure>
  );
}
