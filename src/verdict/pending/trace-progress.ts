import { Cursor } from "../../codec/wire/cursor";
import type { Batch, Hit } from "../../store/batch";
import type { CaptureStore } from "../../store/captures/capture";
import { toUnixMs } from "../../store/clock";
import { entryIn } from "../../store/containers";
import { finishOf } from "../../store/record-times";
import { destinationOf, isDatabaseCall, onlyReceives } from "../../store/senders/destination";
import type { Exporter } from "../../store/senders/exporter";
import { correctLag } from "../../store/senders/sender-clock";
import {
  keyOfSpan,
  readSpanDetails,
  readSpanFacts,
  readSpanRef,
  type SpanFacts,
  type SpanRef,
} from "../../store/span-facts";
import type { Store } from "../../store/store";
import type { TracedSignal } from "../../store/trace-ids";

/** What has been seen under a span, or linked to it, as bits. */
export const enum AnswerBit {
  Served = 1,
  Received = 2,
  Processed = 4,
}

/** One span id. Its children and the spans that link to it can name it before it has arrived. */
export interface ProgressNode {
  /** Undefined until the span has arrived. */
  hit?: Hit;
  answers: number;
  /** When the span that last added to `answers` ended. */
  answeredAt: number;
  /** Its parent, and the spans that it links to. */
  causes: ProgressNode[];
  isIgnored: boolean;
  /** The sender of one of its children, and of another if they differ. */
  childSenders: Exporter[];
  /** When it, or a log that was written in it, last ended. */
  endedAt: number;
}

/** A client or producer span from whose destination another span can be expected. */
export interface OutgoingCall {
  node: ProgressNode;
  hit: Hit;
  kind: "client" | "producer";
  destination: string;
  sender: Exporter;
  endedAt: number;
  /** When a verdict first waited for its answer. */
  awaitedSince?: number;
}

const known = new WeakMap<CaptureStore, TraceProgress>();

/** What a capture's spans say of the work that is still going on. Each record is read once, when a verdict first needs it. */
export function progressOf(store: Store, capture: CaptureStore): TraceProgress {
  const progress = known.get(capture) ?? new TraceProgress(store, capture);
  known.set(capture, progress);
  progress.catchUp();
  return progress;
}

export class TraceProgress {
  /** When the latest of its spans and logs ended, less those that are ignored. */
  lastEndedAt = -Infinity;
  readonly calls: OutgoingCall[] = [];
  /** The traces of its spans. */
  readonly traceIds = new Set<string>();
  /** The client spans that got no response. Their requests may still have reached a server. */
  private readonly failedCalls: ProgressNode[] = [];
  /** The spans that no probe is known to have reported. */
  private unclaimed: Hit[] = [];
  private readonly nodes = new Map<string, ProgressNode>();
  /** The spans whose parents have not arrived, by parent. */
  private readonly orphans = new Map<ProgressNode, ProgressNode[]>();
  /** The childless spans that state no kind, from senders of whose calls nothing was known before the capture. */
  private readonly kindless = new Set<ProgressNode>();
  private readonly batchesRead = { spans: 0, logs: 0 };
  private readonly injectedParent: string | undefined;

  constructor(
    private readonly store: Store,
    private readonly capture: CaptureStore,
  ) {
    const { context } = capture;
    this.injectedParent = context && context.traceId.toString("latin1") + context.spanId.toString("latin1");
  }

  /** A span that states no kind may be a call, and to any service. */
  get mayCallAnybody(): boolean {
    return this.injectedParent !== undefined && [...this.kindless].some(({ isIgnored }) => !isIgnored);
  }

  /** Whether some request or message may have gone to a process of which the capture has no span. */
  get hasUnansweredCall(): boolean {
    return (
      this.calls.some((call) => !call.node.isIgnored && !isAnswered(call)) ||
      this.failedCalls.some(({ isIgnored, answers }) => !isIgnored && answers === 0)
    );
  }

  hasSpan(ref: SpanRef): boolean {
    return this.nodes.get(keyOfSpan(ref))?.hit !== undefined;
  }

  isIgnored(ref: SpanRef): boolean {
    return this.nodes.get(keyOfSpan(ref))?.isIgnored === true;
  }

  /** Stops waiting on a span's account. The span need not have arrived, if a probe has described it. */
  ignore(ref: SpanRef): void {
    this.nodeOf(keyOfSpan(ref)).isIgnored = true;
  }

  /** Tests each span that no probe is known to have reported, and forgets those for which `isUnclaimed` is false. */
  keepUnclaimed(isUnclaimed: (span: Hit) => boolean): void {
    this.unclaimed = this.unclaimed.filter(
      (hit) => !this.isIgnored(readSpanRef("spans", hit.batch.records, hit.index)) && isUnclaimed(hit),
    );
  }

  firstOrphan(): Hit | undefined {
    for (const [parent, children] of this.orphans) {
      const orphan = parent.isIgnored ? undefined : children.find(({ isIgnored }) => !isIgnored);
      if (orphan !== undefined) return orphan.hit;
    }
    return undefined;
  }

  /** When the latest answer ended, of those to the calls that had ended before a moment. */
  lastAnswerTo(callsBefore: number): number {
    const answered = this.calls.filter(({ endedAt, node }) => endedAt <= callsBefore && !node.isIgnored);
    return answered.reduce((latest, { node }) => Math.max(latest, node.answeredAt), -Infinity);
  }

  catchUp(): void {
    let hasIgnoredMore = false;
    for (const signal of ["spans", "logs"] as const) {
      for (const batch of this.capture.batchesFrom(signal, this.batchesRead[signal])) {
        this.batchesRead[signal]++;
        this.read(signal, batch);
        if (signal !== "spans") continue;
        for (const hit of this.capture.options.findIgnored?.(batch) ?? []) {
          this.ignore(readSpanRef("spans", hit.batch.records, hit.index));
          hasIgnoredMore = true;
        }
      }
    }
    if (!hasIgnoredMore) return;
    this.lastEndedAt = -Infinity;
    for (const { isIgnored, endedAt } of this.nodes.values())
      if (!isIgnored) this.lastEndedAt = Math.max(this.lastEndedAt, endedAt);
  }

  private read(signal: TracedSignal, batch: Batch): void {
    const { records, arrivedAt } = batch;
    const cursor = new Cursor(records.bytes);
    const arrivedMs = toUnixMs(this.store.clock, arrivedAt);
    for (const { exporter, first, end } of this.store.exporters.runsIn(batch)) {
      const { offsetMs } = exporter.clock;
      for (let index = first; index < end; index++) {
        const endedAt = arrivedAt - (correctLag(arrivedMs - finishOf(signal, cursor, records, index), offsetMs) ?? 0);
        const span = signal === "spans" ? readSpanFacts(records, index) : undefined;
        const node = this.nodeOf(keyOfSpan(span ?? readSpanRef(signal, records, index)));
        node.endedAt = Math.max(node.endedAt, endedAt);
        if (!node.isIgnored) this.lastEndedAt = Math.max(this.lastEndedAt, endedAt);
        if (span !== undefined) this.addSpan(node, span, { batch, index }, exporter);
      }
    }
  }

  private addSpan(node: ProgressNode, span: SpanFacts, hit: Hit, sender: Exporter): void {
    const { kind, traceId } = span;
    node.hit = hit;
    this.traceIds.add(traceId);
    this.unclaimed.push(hit);
    this.orphans.delete(node);
    // A span of another trace is here because of its link, and whatever is above it there is not this capture's.
    const isLinkedIn = traceId !== this.capture.owner?.traceId && span.links.some((link) => link.traceId !== traceId);
    if (span.parentId !== "")
      this.addToParent(node, keyOfSpan({ traceId, spanId: span.parentId }), { sender, isLinkedIn });
    if (isLinkedIn || kind === "consumer") node.causes.push(...span.links.map((link) => this.nodeOf(keyOfSpan(link))));

    const isNewSender = sender.firstHeardAt >= this.capture.beganAt;
    if (kind === "unspecified" && isNewSender && node.childSenders.length === 0) this.kindless.add(node);
    if (kind === "client" || kind === "producer") {
      const details = readSpanDetails(hit.batch.records, hit.index);
      const destination = destinationOf(kind, details);
      if (destination === undefined && !isDatabaseCall(details)) this.failedCalls.push(node);
      if (destination !== undefined) this.calls.push({ node, hit, kind, destination, sender, endedAt: node.endedAt });
    }
    const own = answerOf(span, hit, isLinkedIn);
    this.passUp(node, own | node.answers, Math.max(node.answeredAt, own === 0 ? -Infinity : node.endedAt));
  }

  private addToParent(
    node: ProgressNode,
    key: string,
    { sender, isLinkedIn }: { sender: Exporter; isLinkedIn: boolean },
  ): void {
    if (key === this.injectedParent) return;
    const parent = this.nodeOf(key);
    node.causes.push(parent);
    if (parent.childSenders.length < 2 && parent.childSenders[0] !== sender) parent.childSenders.push(sender);
    this.kindless.delete(parent);
    if (parent.hit === undefined && !isLinkedIn) entryIn(this.orphans, parent, () => []).push(node);
  }

  /** Tells a span's causes, and theirs, of the answers that it is or has. Each bit reaches a span once, so a cycle ends. */
  private passUp(from: ProgressNode, answers: number, answeredAt: number): void {
    const stack = answers === 0 ? [] : [...from.causes];
    for (let node = stack.pop(); node !== undefined; node = stack.pop()) {
      if ((node.answers & answers) === answers) continue;
      node.answers |= answers;
      node.answeredAt = Math.max(node.answeredAt, answeredAt);
      for (const cause of node.causes) stack.push(cause);
    }
  }

  private nodeOf(key: string): ProgressNode {
    return entryIn(this.nodes, key, () => ({
      answers: 0,
      answeredAt: -Infinity,
      causes: [],
      isIgnored: false,
      childSenders: [],
      endedAt: -Infinity,
    }));
  }
}

/** Whether a server or consumer has taken a call up. A consumer may yet have to process what it has received. */
export function isAnswered({ kind, node, sender }: OutgoingCall): boolean {
  if (kind === "producer") return (node.answers & AnswerBit.Received) !== 0;
  return (node.answers & AnswerBit.Served) !== 0 || node.childSenders.some((other) => other !== sender);
}

/** How far a span answers the calls above it, and those that it links to. */
function answerOf({ kind }: SpanFacts, { batch, index }: Hit, isLinkedIn: boolean): number {
  if (kind !== "consumer" && !isLinkedIn) return kind === "server" ? AnswerBit.Served : 0;
  if (onlyReceives(readSpanDetails(batch.records, index))) return AnswerBit.Served | AnswerBit.Received;
  // A span that sends a batch links to those that created its messages.
  return kind === "client" || kind === "producer" ? 0 : AnswerBit.Served | AnswerBit.Received | AnswerBit.Processed;
}
