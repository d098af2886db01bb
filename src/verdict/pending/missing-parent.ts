import { restOn, summarizeRecord } from "../../query/explain/record-summary";
import type { Hit } from "../../store/batch";
import { readSpanFacts } from "../../store/span-facts";
import { failing } from "../doubts/doubt";
import type { Pending } from "./pending";
import type { TraceProgress } from "./trace-progress";
import type { Wait } from "./wait";

/** A span whose parent has not arrived. The parent exists, so this is certain. */
export function missingParent({ capture }: Wait, progress: TraceProgress): Pending[] {
  // An untraced capture leaves out parents that ended before it began, and sees parts of traces from anywhere.
  const orphan = capture.context === undefined ? undefined : progress.firstOrphan();
  return orphan === undefined ? [] : [{ until: Infinity, giveUp: () => failing("missing-parent", explain(orphan)) }];
}

function explain(orphan: Hit): string {
  const parentId = restOn("parent_span_id", "spans", orphan).slice().toString("hex");
  const cause =
    readSpanFacts(orphan.batch.records, orphan.index).kind === "server"
      ? "Its caller passed the context on, but exported no span for the call. .NET does that unless AddHttpClientInstrumentation() is called, and so do some proxies."
      : "That span may still be running, or may never be ended, or its source may not be exported.";
  return `${summarizeRecord("spans", orphan)} lacks its parent ${parentId}. ${cause}\nIf that parent will never come, open the capture with an \`ignore\` that fits this span.`;
}
