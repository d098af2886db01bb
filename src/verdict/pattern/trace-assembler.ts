import { Cursor } from "../../codec/wire/cursor";
import { type Batch, type Hit, hitsOf } from "../../store/batch";
import type { InjectedContext } from "../../store/captures/context";
import { identityOfSpan } from "../../store/captures/copies";
import { entryIn } from "../../store/containers";
import type { Source } from "../../store/source";
import { idInHex, keyOfSpan, readLinks, readSpanFacts, readSpanRef, type SpanRef } from "../../store/span-facts";
import { inTrace, type TracedSignal, traceIdOf } from "../../store/trace-ids";
import { Fit } from "./fit";
import { hasLines, type Line, type Pattern } from "./pattern";
import { TraceRows } from "./trace-rows";

/** A trace id in hex, a space and a namespace. Two namespaces may have traces with the same id. */
export type TraceKey = string;

export function traceKeyOf(signal: TracedSignal, { batch: { records, namespace }, index }: Hit): TraceKey {
  return `${traceIdOf(signal, records, index).toString("hex")} ${namespace}`;
}

/** Gathers the records that a pattern is to be tried on: a trace's spans, and its logs and links if the pattern has any. */
export class TraceAssembler {
  /** By the ids and the namespace of a span, the spans of other traces that link to it. */
  private readonly linkers = new Map<string, Hit[]>();
  /** The batches that each trace has been seen in. A record that was once there counts, though it expires meanwhile. */
  private readonly seenIn = { spans: new Map<TraceKey, Set<Batch>>(), logs: new Map<TraceKey, Set<Batch>>() };
  private readonly linkDepth: number;
  private readonly needsLogs: boolean;

  constructor(
    private readonly pattern: Pattern,
    private readonly source: Pick<Source, "snapshot">,
    private readonly context: InjectedContext | undefined,
  ) {
    this.linkDepth = linkDepthOf(pattern.tops);
    this.needsLogs = hasLines(pattern, "log");
  }

  /** Learns the links in a batch of spans, which must be given only once. Returns the traces that they lead to. */
  noteLinks(batch: Batch): TraceKey[] {
    const { records, namespace } = batch;
    const cursor = new Cursor(records.bytes);
    const targets: TraceKey[] = [];
    for (let index = 0; this.linkDepth > 0 && index < records.count; index++) {
      for (const target of readLinks(cursor, records, index)) {
        if (target.traceId === readSpanRef("spans", records, index).traceId) continue;
        entryIn(this.linkers, keyOfSpan(target) + namespace, () => []).push({ batch, index });
        targets.push(`${idInHex(target.traceId)} ${namespace}`);
      }
    }
    return targets;
  }

  /** All of a traced capture as one: its own trace, and what links to that. The fit has not been computed. */
  wholeCapture(): Fit {
    const logs = this.needsLogs ? hitsOf(this.source.snapshot("logs")) : [];
    const traceId = this.context?.traceId.toString("hex");
    return new Fit(this.pattern, this.arrange(hitsOf(this.source.snapshot("spans")), logs, traceId));
  }

  /** One trace, with as much of those that link to it as the pattern can reach. `keys` are all the traces in it. */
  trace(key: TraceKey): { fit: Fit; keys: Set<TraceKey> } {
    const keys = new Set([key]);
    let spans = this.recordsOf("spans", key);
    const seen = new Set(this.linkDepth > 0 ? spans.map(identityOfSpan) : []);
    for (let step = 0, added = spans; step < this.linkDepth && added.length > 0; step++) {
      const linkers = added.flatMap((span) => this.linkers.get(keyOfSpan(refOf(span)) + span.batch.namespace) ?? []);
      added = this.withDescendants(linkers).filter((span) => !seen.has(identityOfSpan(span)));
      for (const span of added) {
        seen.add(identityOfSpan(span));
        keys.add(traceKeyOf("spans", span));
      }
      spans = spans.concat(added);
    }
    const logs = this.needsLogs ? [...keys].flatMap((one) => this.recordsOf("logs", one)) : [];
    const [traceId] = key.split(" ");
    return {
      keys,
      fit: new Fit(this.pattern, this.arrange(spans, logs, traceId), keys.size > 1 ? traceId : undefined),
    };
  }

  private arrange(spans: Hit[], logs: Hit[], traceId: string | undefined): TraceRows {
    const { exact, omit } = this.pattern;
    // Elsewhere an indented line fits a descendant, and a linked span is none.
    const ownTraceId = exact ? traceId : undefined;
    return new TraceRows(spans, { injectedParentId: this.context?.spanId.toString("hex"), ownTraceId, omit, logs });
  }

  private recordsOf(signal: TracedSignal, key: TraceKey): Hit[] {
    const traceId = Buffer.from(key.slice(0, key.indexOf(" ")), "hex");
    const namespace = key.slice(key.indexOf(" ") + 1);
    const batches = entryIn(this.seenIn[signal], key, () => new Set<Batch>());
    for (const batch of this.source.snapshot(signal, traceId)) if (batch.namespace === namespace) batches.add(batch);
    return inTrace(signal, [...batches], traceId);
  }

  private withDescendants(spans: Hit[]): Hit[] {
    const children = new Map<string, Hit[]>();
    for (const key of new Set(spans.map((span) => traceKeyOf("spans", span)))) {
      for (const span of this.recordsOf("spans", key)) {
        const { traceId, parentId } = readSpanFacts(span.batch.records, span.index);
        entryIn(children, keyOfSpan({ traceId, spanId: parentId }), () => []).push(span);
      }
    }
    // The map grows while it is read, so this reaches every generation.
    const found = new Map(spans.map((span) => [identityOfSpan(span), span]));
    for (const span of found.values())
      for (const child of children.get(keyOfSpan(refOf(span))) ?? []) found.set(identityOfSpan(child), child);
    return [...found.values()];
  }
}

/** How many links in a row these lines follow, at most. */
function linkDepthOf(lines: Line[]): number {
  return Math.max(0, ...lines.map(({ relation, children }) => Number(relation === "linked") + linkDepthOf(children)));
}

function refOf({ batch, index }: Hit): SpanRef {
  return readSpanRef("spans", batch.records, index);
}
