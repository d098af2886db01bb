import { h, type JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { PlainSpan } from "../common/api/plain";
import { SIGNAL_NAMES } from "../common/api/signals";
import { plural } from "../common/text/units";
import type { Collector, Kept } from "./data/collector";
import { readFilter, serviceIn, withService } from "./data/filter";
import type { Go, Place } from "./data/place";
import { KEPT, type KeptRecord, type ShownSignal } from "./data/record-list";
import { filterSubject } from "./data/snippets";
import { useFrozen } from "./data/use-frozen";
import { useMatches } from "./data/use-matches";
import { CopyButtons } from "./parts/copy";
import { FilterBox } from "./parts/filter-box";
import { ServicePicker } from "./parts/service-picker";
import { type Controls, Toolbar } from "./parts/toolbar";
import { Logs } from "./views/logs";
import { Metrics } from "./views/metrics";
import { Profiles } from "./views/profiles";
import type { ViewProps } from "./views/props";
import { Traces } from "./views/traces";
import { Welcome } from "./views/welcome";

interface Props {
  signal: ShownSignal;
  kept: Kept;
  collector: Collector;
  clears: number;
  controls: Controls;
  place: Place;
  go: Go;
}

const NOTHING: never[] = [];
const LISTS: Record<Exclude<ShownSignal, "spans">, (props: ViewProps<never>) => JSX.Element> = {
  logs: Logs,
  metrics: Metrics,
  profiles: Profiles,
};

/** The filter box, and under it the records that it lets through. */
export function RecordsPage({ signal, kept, collector, clears, controls, place, go }: Props): JSX.Element {
  const { terms, problem } = useMemo(() => readFilter(signal, place.filter), [signal, place.filter]);
  const matches = useFrozen(
    useMatches(collector, signal, terms, clears),
    controls.isPaused,
    `${clears} ${place.filter}`,
  );
  const error = problem ?? matches?.error;
  // Half of a term is an error, and the list should not blink out at each keystroke.
  const isFiltered = terms.length > 0 && error === undefined;
  const entries: readonly KeptRecord<unknown>[] = isFiltered ? (matches?.entries ?? NOTHING) : kept[signal];
  const shared = { entries: entries as readonly KeptRecord<never>[], collector, place, go };
  const { noun } = SIGNAL_NAMES[signal];

  const body = (): JSX.Element | null => {
    if (entries.length > 0 || (signal === "spans" && place.selected !== "" && !isFiltered)) {
      if (signal !== "spans") return h(LISTS[signal], shared);
      const others: (readonly KeptRecord<PlainSpan>[])[] | undefined = isFiltered
        ? [kept.spans, matches?.context ?? NOTHING]
        : undefined;
      return <Traces {...shared} others={others} />;
    }
    if (error !== undefined) return null;
    if (!isFiltered) return <Welcome what={place.view} api={collector.api} />;
    return matches === undefined ? null : <NoMatch message={matches.explanation?.message ?? `No ${noun} matches.`} />;
  };

  return (
    <>
      <Toolbar {...controls} download={{ name: signal, items: () => entries.map(({ item }) => item) }}>
        <ServicePicker
          entries={kept[signal]}
          chosen={serviceIn(terms)}
          isDisabled={problem !== undefined}
          onChoose={(service) => go({ filter: withService(place.filter, service) })}
        />
        <FilterBox
          signal={signal}
          filter={place.filter}
          isInvalid={error !== undefined}
          onChange={(filter) => go({ filter })}
        />
        {isFiltered && (
          <CopyButtons label="Copy this filter" subject={filterSubject(signal, terms)} api={collector.api} />
        )}
      </Toolbar>
      <p id="filter-error" class="problem bad" role="alert" hidden={error === undefined}>
        {error}
      </p>
      <main class={error === undefined ? "" : "is-unfiltered"}>{body()}</main>
      <footer>
        <span>{plural(entries.length, isFiltered ? `matching ${noun}` : noun)}</span>
        <span>The page keeps the newest {plural(KEPT[signal], noun)}, also once the server has let them expire.</span>
      </footer>
    </>
  );
}

/** The colour of one line of an explanation. */
function toneOf(line: string): string {
  if (line.startsWith("  ✓")) return "good";
  if (line.startsWith("  ✗")) return "bad";
  return line.startsWith("Likely") ? "warn" : "";
}

function NoMatch({ message }: { message: string }): JSX.Element {
  return (
    <div class="notice">
      <h2>Nothing matches</h2>
      <pre class="explanation">
        {message.split("\n").map((line, i) => (
          <div key={i} class={toneOf(line)}>
            {line}
          </div>
        ))}
      </pre>
    </div>
  );
}
