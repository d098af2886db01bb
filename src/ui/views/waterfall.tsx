import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { PlainLog, PlainSpan } from "../../common/api/plain";
import { inline } from "../../common/text/inline";
import { clip } from "../../common/text/quote";
import { formatDuration, plural } from "../../common/text/units";
import { timeline } from "../../common/trace/timeline";
import { logTime, offsetMs, type Tree, type TreeRow } from "../../common/trace/tree";
import { hueOf } from "../data/hues";
import type { KeptRecord } from "../data/record-list";
import { traceSnippet } from "../data/snippets";
import { useTrace } from "../data/use-trace";
import { Copy } from "../parts/copy";
import { List } from "../parts/list";
import { Service } from "../parts/values";
import { LogDetails, SeverityBadge } from "./log-details";
import type { ViewProps } from "./props";
import { SpanDetails } from "./span-details";

const MAX_INDENT = 12;
const MAX_EVENT_MARKS = 50;

type Row = { key: string; depth: number; hasChildren: boolean } & ({ log: PlainLog } | TreeRow);

interface Props extends Omit<ViewProps<PlainSpan>, "entries"> {
  known: readonly KeptRecord<PlainSpan>[];
  /** The ids of the spans that the filter matched. */
  matched: Set<string>;
}

export function Waterfall({ known, matched, collector, place, go }: Props): JSX.Element {
  const traceId = place.selected === "none" ? "" : place.selected;
  const tree = useTrace(collector, traceId, known);
  const all = useMemo(() => (tree ? rowsOf(tree) : []), [tree]);
  const [collapsed, setCollapsed] = useState<ReadonlySet<string>>(new Set());
  const rows = useMemo(() => visible(all, collapsed), [all, collapsed]);
  const collapse = (key: string, isCollapsed: boolean): void =>
    setCollapsed(new Set(isCollapsed ? [...collapsed, key] : [...collapsed].filter((other) => other !== key)));
  const onKeyDown = ({ key }: KeyboardEvent): void => {
    if (key === "ArrowLeft" || key === "ArrowRight") collapse(place.row, key === "ArrowLeft");
  };
  const twisty = ({ key, hasChildren }: Row): JSX.Element => (
    <button
      class="twisty"
      tabIndex={-1}
      disabled={!hasChildren}
      aria-label={collapsed.has(key) ? "Expand" : "Collapse"}
      aria-expanded={!collapsed.has(key)}
      onPointerDown={(event) => event.stopPropagation()}
      onClick={() => collapse(key, !collapsed.has(key))}
    />
  );
  const classOf = (row: Row): string => {
    if ("log" in row) return "log";
    return matched.has(row.span.spanId) ? "matched" : "";
  };

  const chosen = all.find(({ key }) => key === place.row);
  const services = [...new Set(tree?.rows.map(({ span }) => span.service))];
  const shared = { api: collector.api, go, onClose: (): void => go({ row: "" }) };

  return (
    <section class="trace" aria-label="Trace" onKeyDown={onKeyDown}>
      <header>
        <h2>{tree?.rows.at(0)?.span.name ?? "Trace"}</h2>
        <span class="muted">{tree && `${plural(tree.rows.length, "span")} in ${formatDuration(tree.durationMs)}`}</span>
        <span class="mono muted id">{traceId}</span>
        {tree && tree.rows.length > 0 && (
          <Copy label="Copy this trace" snippets={{ toHaveTrace: () => traceSnippet(tree) }} />
        )}
        <button class="quiet" aria-label="Close trace" onClick={() => go({ selected: "", row: "" })}>
          ✕
        </button>
      </header>
      {tree !== undefined && rows.length === 0 && (
        <p class="note">Nothing of this trace is here. It has not arrived, or it expired before this page saw it.</p>
      )}
      {tree !== undefined && rows.length > 0 && (
        <List
          label="Waterfall"
          class="waterfall"
          heading={
            <>
              <span class="legend">
                {services.slice(0, 6).map((name) => (
                  <Service key={name} name={name} />
                ))}
              </span>
              <span class="axis">
                {[0, 0.5, 1].map((share) => (
                  <span key={share}>{formatDuration(tree.durationMs * share)}</span>
                ))}
              </span>
              <span />
            </>
          }
          rows={rows}
          keyOf={({ key }) => key}
          classOf={classOf}
          render={(row) =>
            "log" in row ? <LogRow tree={tree} {...row} /> : <SpanRow tree={tree} row={row} twisty={twisty(row)} />
          }
          selected={place.row}
          onSelect={(row) => go({ row })}
        />
      )}
      {tree &&
        chosen &&
        ("log" in chosen ? (
          <LogDetails log={chosen.log} {...shared} />
        ) : (
          <SpanDetails row={chosen} tree={tree} {...shared} />
        ))}
    </section>
  );
}

/** A span's key is its id, so that a log or a link can lead to it. */
function rowsOf(tree: Tree): Row[] {
  const keys = new Set([""]);
  return timeline(tree).map((row, i, rows) => {
    const key = "log" in row || keys.has(row.span.spanId) ? `row-${i}` : row.span.spanId;
    keys.add(key);
    return { ...row, key, hasChildren: (rows.at(i + 1)?.depth ?? 0) > row.depth };
  });
}

function visible(rows: Row[], collapsed: ReadonlySet<string>): Row[] {
  let hiddenBelow = Infinity;
  return rows.filter(({ key, depth }) => {
    if (depth > hiddenBelow) return false;
    hiddenBelow = collapsed.has(key) ? depth : Infinity;
    return true;
  });
}

function indent(depth: number): JSX.CSSProperties {
  return { paddingLeft: `calc(${Math.min(depth, MAX_INDENT)} * var(--indent))` };
}

function share(tree: Tree, ms: number): string {
  return `${Math.min(Math.max(ms / (tree.durationMs || 1), 0), 1) * 100}%`;
}

function SpanRow({
  tree,
  row: { span, depth, detached },
  twisty,
}: {
  tree: Tree;
  row: TreeRow;
  twisty: JSX.Element;
}): JSX.Element {
  const at = (time: string): string => share(tree, offsetMs(tree, time));
  return (
    <>
      <span class="name" style={indent(depth)}>
        {twisty}
        <span>{span.name}</span>
        {span.kind !== "unspecified" && <span class="kind">{span.kind}</span>}
        {span.status === "error" && <span class="badge bad">error</span>}
        {detached && <span class="badge warn">{detached}</span>}
        {span.links.length > 0 && <span class="badge">{plural(span.links.length, "link")}</span>}
      </span>
      <span class="track">
        <i
          class="bar"
          style={{ ...hueOf(span.service), left: at(span.startTimeUnixNano), width: share(tree, span.durationMs) }}
        />
        {span.events.slice(0, MAX_EVENT_MARKS).map(({ name, timeUnixNano }, i) => (
          <i key={i} class="event" title={name} style={{ left: at(timeUnixNano) }} />
        ))}
      </span>
      <span class="number">{formatDuration(span.durationMs)}</span>
    </>
  );
}

function LogRow({ tree, log, depth }: { tree: Tree; log: PlainLog; depth: number }): JSX.Element {
  return (
    <>
      <span class="name" style={indent(depth)}>
        <SeverityBadge log={log} />
        <span>{clip(inline(log.body ?? log.eventName), 300)}</span>
      </span>
      <span class="track">
        {tree.rows.length > 0 && <i class="mark" style={{ left: share(tree, offsetMs(tree, logTime(log))) }} />}
      </span>
      <span />
    </>
  );
}
