import type { Batch } from "../batch";
import { dropOldest, entryIn } from "../containers";
import { keyOfSpan, readSpanDetails, readSpanFacts } from "../span-facts";
import { addressIn, destinationOf } from "./destination";
import type { Exporter } from "./exporter";
import type { ScopeRun } from "./exporters";

/** Reading a span here costs as much as storing it. So of the spans outside captures, it reads only this many a second. */
const SPANS_PER_SECOND = 1000;
const MAX_SPANS_PER_BATCH = 1000;
const MAX_RECENT_SPANS = 2000;
/** The two spans of one call arrive within this time of each other. */
const PAIRING_MS = 15_000;
const MAX_DESTINATIONS = 10_000;
const MAX_CALLEES = 100;

/** An address or a queue that spans have been sent to. */
export interface Destination {
  /** A server or consumer span has come from there. */
  hasAnswered: boolean;
  /** The captures that have waited in vain for one. */
  readonly waitedInVain: Set<string>;
}

interface SeenSpan {
  exporter: Exporter;
  /** When it started, by its sender's clock. An answer that can start before its cause, as a consumer can, has its end. */
  timeMs: number;
  destination?: Destination;
}

/** The spans seen lately, by their own keys, and the server and consumer spans by the keys of what they answer. */
interface Recent {
  calls: Map<string, SeenSpan>;
  answers: Map<string, SeenSpan>;
}

/** Which destinations answer with spans, and which services call which. It learns by pairing spans as they arrive. */
export class CallMap {
  private readonly destinations = new Map<string, Destination>();
  private readonly callees = new Map<string, Set<Exporter>>();
  private newer: Recent = { calls: new Map(), answers: new Map() };
  private older: Recent = { calls: new Map(), answers: new Map() };
  /** How many more spans `sample` may read. It refills at SPANS_PER_SECOND. */
  private allowance = SPANS_PER_SECOND;
  private allowanceAt = 0;
  private agedAt = 0;

  destination(namespace: string, kind: "client" | "producer", name: string): Destination {
    const key = `${kind} ${namespace} ${name}`;
    const destination = entryIn(this.destinations, key, () => ({
      hasAnswered: false,
      waitedInVain: new Set<string>(),
    }));
    dropOldest(this.destinations, MAX_DESTINATIONS);
    return destination;
  }

  /** The processes that have answered a call or a message from this one's service. */
  calleesOf(caller: Exporter): Iterable<Exporter> {
    return this.callees.get(serviceKeyOf(caller)) ?? [];
  }

  /** Learns from a batch, unless it has read too many spans lately. */
  sample(batch: Batch, runs: ScopeRun[]): void {
    const earned = ((batch.arrivedAt - this.allowanceAt) / 1000) * SPANS_PER_SECOND;
    this.allowance = Math.min(this.allowance + earned, SPANS_PER_SECOND);
    this.allowanceAt = batch.arrivedAt;
    if (this.allowance < 1) return;
    this.allowance -= Math.min(batch.records.count, MAX_SPANS_PER_BATCH);
    this.learn(batch, runs);
  }

  learn({ records, namespace }: Batch, runs: ScopeRun[]): void {
    for (const { exporter, first, end } of runs) {
      for (let index = first; index < Math.min(end, MAX_SPANS_PER_BATCH); index++) {
        const span = readSpanFacts(records, index);
        const seen: SeenSpan = { exporter, timeMs: span.startMs };
        if (span.kind === "client" || span.kind === "producer") {
          const name = destinationOf(span.kind, readSpanDetails(records, index));
          if (name !== undefined) seen.destination = this.destination(namespace, span.kind, name);
        }
        if (span.kind === "server" && !exporter.hasKnownAddress)
          this.noteListening(exporter, addressIn(readSpanDetails(records, index)));
        if (span.kind === "server" || span.kind === "consumer") {
          const byEnd = { exporter, timeMs: span.endMs };
          const parent = keyOfSpan({ traceId: span.traceId, spanId: span.parentId });
          if (span.parentId !== "") this.pair("answers", parent, span.kind === "server" ? seen : byEnd);
          for (const link of span.links) this.pair("answers", keyOfSpan(link), byEnd);
        }
        this.pair("calls", keyOfSpan(span), seen);
      }
    }
  }

  /** Forgets the spans that have waited too long for their other half. Call it every second or so. */
  sweep(now: number): void {
    if (now - this.agedAt < PAIRING_MS) return;
    this.agedAt = now;
    this.age();
  }

  private age(): void {
    this.older = this.newer;
    this.newer = { calls: new Map(), answers: new Map() };
  }

  private pair(side: keyof Recent, key: string, span: SeenSpan): void {
    if (this.newer[side].size >= MAX_RECENT_SPANS) this.age();
    this.newer[side].set(key, span);
    const call = this.newer.calls.get(key) ?? this.older.calls.get(key);
    const answer = this.newer.answers.get(key) ?? this.older.answers.get(key);
    if (call === undefined || answer === undefined) return;
    if (call.destination !== undefined) call.destination.hasAnswered = true;
    if (call.exporter === answer.exporter) return;
    if (call.timeMs > 0 && answer.timeMs > 0)
      answer.exporter.clock.noteCalledBy(call.exporter.clock, call.timeMs - answer.timeMs);
    const callees = entryIn(this.callees, serviceKeyOf(call.exporter), () => new Set());
    callees.add(answer.exporter);
    dropOldest(callees, MAX_CALLEES);
    dropOldest(this.callees, MAX_DESTINATIONS);
  }

  private noteListening(exporter: Exporter, address: string | undefined): void {
    if (address === undefined) return;
    exporter.hasKnownAddress = true;
    this.destination(exporter.namespace, "client", address).hasAnswered = true;
  }
}

function serviceKeyOf({ namespace, service }: Exporter): string {
  return `${namespace} ${service}`;
}
