import { useEffect, useState } from "preact/hooks";
import type { PlainLog, PlainSpan } from "../../common/api/plain";
import { injectedParentIdOf } from "../../common/trace/injected-parent";
import { buildTree, type Tree } from "../../common/trace/tree";
import type { Collector } from "./collector";
import { KEPT, type KeptRecord, RecordList } from "./record-list";
import { repeat } from "./repeat";

const POLL_MS = 1000;

/** One trace, from what the page has kept and all that the server holds. Undefined until either has answered. */
export function useTrace(
  collector: Collector,
  traceId: string,
  known: readonly KeptRecord<PlainSpan>[],
): Tree | undefined {
  const [state, setState] = useState<{ traceId: string; tree: Tree }>();
  useEffect(() => {
    const spans = new RecordList<PlainSpan>(KEPT.spans);
    const logs = new RecordList<PlainLog>(KEPT.logs);
    const publish = (): void =>
      setState({
        traceId,
        tree: buildTree(
          spans.entries.map(({ item }) => item),
          logs.entries.map(({ item }) => item),
          injectedParentIdOf(traceId),
        ),
      });
    spans.add(known.filter(({ item }) => item.traceId === traceId));
    logs.add(collector.kept.logs.filter(({ item }) => item.traceId === traceId));
    if (spans.entries.length > 0) publish();

    let spanCursor = "0";
    let logCursor = "0";
    return repeat(POLL_MS, async (isStopped) => {
      const before = [spans.entries, logs.entries];
      try {
        const { api } = collector;
        const pages = await Promise.all([
          api.inTraces("spans", [traceId], spanCursor, KEPT.spans),
          api.inTraces("logs", [traceId], logCursor, KEPT.logs),
        ]);
        spans.add(pages[0].entries);
        logs.add(pages[1].entries);
        [spanCursor, logCursor] = pages.map(({ cursor }) => cursor);
      } catch {
        // The header says that the server is gone, and what is here stays.
      }
      if (!isStopped() && (spans.entries !== before[0] || logs.entries !== before[1] || spans.entries.length === 0))
        publish();
    });
  }, [collector, traceId]);
  return state?.traceId === traceId ? state.tree : undefined;
}
