import type { JSX } from "preact";
import type { PlainDataPoint } from "../../common/api/plain";
import { inlineAttributes } from "../../common/text/plain";
import { type Bucket, type Series, toBuckets } from "../data/series";
import { Facts } from "./values";

const MAX_LABELS = 9;
const MAX_BARS = 400;

/** The latest point of each attribute set of a histogram or a summary. */
export function Distributions({ series }: { series: Series[] }): JSX.Element {
  const latest = series.map(({ points }) => points[points.length - 1]);
  return (
    <>
      {toBuckets(latest).map((buckets, i) => (
        <Distribution key={i} label={series[i].label} point={latest[i]} buckets={buckets.slice(0, MAX_BARS)} />
      ))}
    </>
  );
}

function Distribution({
  label,
  point,
  buckets,
}: {
  label: string;
  point: PlainDataPoint;
  buckets: Bucket[];
}): JSX.Element {
  const tallest = Math.max(...buckets.map(({ count }) => count), 1);
  const every = Math.ceil(buckets.length / MAX_LABELS);
  const totals = (["count", "sum", "min", "max"] as const).flatMap((name) =>
    point[name] === undefined ? [] : [[name, point[name]] as const],
  );
  return (
    <figure class="distribution">
      <figcaption>
        <span class="mono">{label}</span>
        <span class="muted mono">{inlineAttributes(Object.fromEntries(totals))}</span>
      </figcaption>
      {point.quantileValues && (
        <Facts
          of={Object.fromEntries(point.quantileValues.map(({ quantile, value }) => [`quantile ${quantile}`, value]))}
        />
      )}
      {buckets.length > 0 && (
        <ol class="buckets">
          {buckets.map(({ label: bound, count }, i) => (
            <li key={i} title={`${bound}: ${count}`} aria-label={`${bound}: ${count}`}>
              {count > 0 && buckets.length <= 40 && <b>{count}</b>}
              <i style={{ height: `${(count / tallest) * 84}px` }} />
              {i % every === 0 && <span>{bound}</span>}
            </li>
          ))}
        </ol>
      )}
    </figure>
  );
}
