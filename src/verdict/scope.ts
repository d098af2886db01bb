import { setMaxListeners } from "node:events";
import type { Basis } from "../common/api/doubts";
import type { KindName } from "../common/api/kinds";
import { reaches } from "../common/api/namespace";
import { DEFAULT_LIKELY_WAIT_MS, DEFAULT_WAIT_MS } from "../common/api/verdicts";
import { type Caller, sourceOf } from "../query/feed";
import type { Batch } from "../store/batch";
import type { CaptureStore } from "../store/captures/capture";
import type { AttachedProbe, ReportNeed } from "../store/probes/attached-probe";
import type { Source } from "../store/source";
import type { Store } from "../store/store";
import { type FindLosses, watchLosses } from "./doubts/losses";
import { exportsBeingRead } from "./pending/deliveries";
import { pendingInCapture } from "./pending/in-capture";
import type { Pending } from "./pending/pending";
import { Flusher } from "./proof/flusher";
import type { Question } from "./question";

/** A capture also learns from exports that are not its own, which it is not told of. */
const CAPTURE_POLL_MS = 50;

/** What one verdict looks at, which is a namespace or a capture: its records, when they change, and what is pending. */
export class Scope {
  /** Its records. Subscribing to them here does not count as one more waiting query. */
  readonly source: Source;
  readonly findLosses: FindLosses;
  readonly askedAt: number;
  /** The same moment, in Unix milliseconds. */
  readonly askedMs: number;
  /** The verdict must have seen all that had ended by this moment. */
  readonly since: number;
  readonly waitMs: number;
  /** All the time that it has, with any watch. */
  readonly timeoutMs: number;
  readonly deadline: number;
  readonly pollMs: number;
  /** Something has arrived, or a probe has reported, since the judge was last asked. */
  hasChanged = true;
  /** Set by the runner while it sleeps. */
  onChange: (() => void) | undefined;
  private readonly listeners = new Set<{ kind: KindName; listener: (batch: Batch) => void }>();
  private readonly flusher: Flusher;
  /** The reports of probes that it was waiting for when it last listed what is pending. */
  private need: ReportNeed | undefined;
  private isProved = false;
  private readonly closers: (() => void)[] = [];

  constructor(
    readonly store: Store,
    readonly caller: Caller,
    readonly question: Question,
  ) {
    const { capture } = caller;
    const { watchMs = 0 } = question;
    // Each search listens for the caller's leaving, and Node warns of more than ten.
    if (question.signals.length > 1) setMaxListeners(0, caller.abort);
    const records = sourceOf(store, caller);
    this.source = {
      snapshot: (kind, traceId) => records.snapshot(kind, traceId),
      subscribe: (kind, listener) => this.subscribe(kind, listener),
      accounts: () => records.accounts(),
      graph: () => records.graph(),
    };
    this.findLosses = watchLosses(store, caller, question);
    this.askedAt = store.clock.now();
    this.askedMs = store.clock.unixMs();
    this.waitMs = question.waitMs ?? capture?.options.defaultWaitMs ?? DEFAULT_WAIT_MS;
    this.pollMs = capture ? CAPTURE_POLL_MS : Infinity;
    // In a capture, what ends as the watch does must still be given time to arrive.
    this.timeoutMs = capture ? watchMs + this.waitMs : Math.max(watchMs, this.waitMs);
    this.deadline = this.askedAt + this.timeoutMs;
    // A proof collects the metrics that it needs. Other waits for metrics have only this to hurry them.
    this.flusher = new Flusher(
      store,
      caller.namespace,
      question.signals.includes("metrics") && (!capture || question.claim === "match"),
    );
    this.closers.push(store.probes.subscribe((probe) => this.noteProbe(probe)));
    const sharedSince = capture ? this.enterCapture(capture) : this.enterNamespace(records);
    this.since = watchMs > 0 ? this.askedAt + watchMs : sharedSince;
  }

  get failOnDoubt(): boolean {
    return this.caller.failOnDoubt === true;
  }

  /** Undefined where one match is enough. In a capture it never is for a metric, which must be fresh. */
  get basis(): Basis | undefined {
    const { claim, signals } = this.question;
    if (claim === "match" && !(this.caller.capture && signals.includes("metrics"))) return undefined;
    return this.isProved ? "proved" : "estimated";
  }

  pending(now: number): Pending[] {
    const { store, caller, question, since } = this;
    const { capture } = caller;
    if (this.basis === undefined) return [];
    if (capture === undefined)
      return [{ until: since }, ...exportsBeingRead(store, caller.namespace, question, this.askedAt)];
    const givenWaitMs = question.likelyWaitMs ?? question.waitMs ?? capture.options.defaultWaitMs;
    const likelyWaitMs = this.failOnDoubt ? Infinity : (givenWaitMs ?? DEFAULT_LIKELY_WAIT_MS);
    const { pending, proof } = pendingInCapture({
      store,
      capture,
      question,
      now,
      since,
      askedAt: this.askedAt,
      waitMs: this.waitMs,
      likelyWaitMs,
    });
    this.need = proof.need;
    this.isProved = proof.isWhole && pending.every((item) => item.until <= now && item.giveUp === undefined);
    return pending;
  }

  /** Keeps the probes flushing while the verdict waits. Returns when to call it again. */
  flushProbes(now: number): number {
    // While the proof's own reports are on their way, more would only delay them.
    const { need } = this;
    const isAsking =
      need !== undefined &&
      need.since <= now &&
      this.store.probes.living(this.caller.namespace).some(({ asked }) => asked);
    return isAsking ? Infinity : this.flusher.flushIfDue(now);
  }

  /** Whether it has changed since this was last called. */
  takeChange(): boolean {
    const { hasChanged } = this;
    this.hasChanged = false;
    return hasChanged;
  }

  close(): void {
    for (const close of this.closers.splice(0)) close();
  }

  private enterCapture(capture: CaptureStore): number {
    const onChange = (arrival?: { kind: KindName; batch: Batch }): void => this.noteChange(arrival);
    capture.events.on("change", onChange);
    const wait = capture.requests.beginVerdict(this.caller.requestCount, this.askedAt);
    this.closers.push(
      () => capture.events.off("change", onChange),
      () => wait.end(this.store.clock.now()),
    );
    return wait.since;
  }

  private enterNamespace(records: Source): number {
    for (const kind of this.question.signals)
      this.closers.push(records.subscribe(kind, (batch) => this.noteChange({ kind, batch })));
    return this.askedAt;
  }

  private subscribe(kind: KindName, listener: (batch: Batch) => void): () => void {
    const entry = { kind, listener };
    this.listeners.add(entry);
    return () => void this.listeners.delete(entry);
  }

  /** Waking for each report of each probe would cost more than the reports do. */
  private noteProbe(probe: AttachedProbe): void {
    const {
      need,
      caller: { namespace },
    } = this;
    if (!reaches(namespace, probe.namespace)) return;
    const isNewOrGone = probe.answeredAskAt === -Infinity || probe.goneAt !== undefined;
    const hasReported = (one: AttachedProbe): boolean => need !== undefined && one.answeredAskAt >= need.since;
    if (isNewOrGone || this.caller.capture === undefined || this.store.probes.living(namespace).every(hasReported))
      this.noteChange(undefined);
  }

  private noteChange(arrival: { kind: KindName; batch: Batch } | undefined): void {
    for (const { kind, listener } of this.listeners) if (kind === arrival?.kind) listener(arrival.batch);
    this.hasChanged = true;
    this.onChange?.();
  }
}

/** Opens a scope for as long as some work takes. */
export async function withScope<T>(
  store: Store,
  caller: Caller,
  question: Question,
  work: (scope: Scope) => Promise<T>,
): Promise<T> {
  const scope = new Scope(store, caller, question);
  try {
    return await work(scope);
  } finally {
    scope.close();
  }
}
