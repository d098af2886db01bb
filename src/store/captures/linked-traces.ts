import { reaches } from "../../common/api/namespace";
import type { Batch, Hit } from "../batch";
import { entryIn } from "../containers";
import { readSpanFacts, readSpanRef, type SpanRef } from "../span-facts";
import { TRACED_SIGNALS, type TracedSignal } from "../trace-ids";
import { tracesIn } from "./batch-traces";
import type { Owner } from "./owner";

export interface LinkedTracesHost {
  /** The cached batches that may hold a trace, or a span that links to it. */
  holding(signal: TracedSignal, traceId: Buffer): Batch[];
  /** The capture whose own trace this is. */
  ownerOf(traceId: string): Owner | undefined;
  give(owner: Owner, signal: TracedSignal, hit: Hit): void;
}

/** One span id of a followed trace. Children, logs and links can name it before the span itself has arrived. */
class SpanSlot {
  readonly spans: Hit[] = [];
  readonly logs: Hit[] = [];
  readonly children: SpanSlot[] = [];
  /** The spans of other traces that link to this one. */
  readonly linkers: SpanRef[] = [];
  readonly owners = new Set<Owner>();
  /** Its links to other traces. A span that has any belongs to whoever owns what they name, and not to its parent's owner. */
  links: SpanRef[] = [];
  isRoot = false;

  constructor(readonly trace: FollowedTrace) {}
}

class FollowedTrace {
  /** By span id. The logs that name no span are under the empty id. */
  readonly slots = new Map<string, SpanSlot>();
  readonly followers = new Set<Owner>();
  /** If its root links to one capture alone, that one also owns whatever cannot be placed under a span. */
  soleOwner: Owner | undefined;
  /** The batches up to this sequence were read from the cache. */
  readThrough = 0;

  constructor(readonly id: string) {}
}

/**
 * Follows links into other traces, for the captures of one namespace. A capture owns each span that links to one of its
 * own, and all that is under that span, less the parts that link only elsewhere. Spans may arrive in any order.
 */
export class LinkedTraces {
  private readonly traces = new Map<string, FollowedTrace>();
  private readonly followed = new Map<Owner, Set<FollowedTrace>>();
  /** The work that is left: a queue, since a chain of spans or links can be longer than the stack is deep. */
  private readonly claims: [Owner, SpanSlot][] = [];
  /** The slots that go to their trace's sole owner, unless their span turns up further on in the batch. */
  private readonly unplaced: SpanSlot[] = [];

  constructor(
    private readonly namespace: string,
    private readonly host: LinkedTracesHost,
  ) {}

  get isEmpty(): boolean {
    return this.traces.size === 0;
  }

  isOwned({ traceId, spanId }: SpanRef): boolean {
    return (this.traces.get(traceId)?.slots.get(spanId)?.owners.size ?? 0) > 0;
  }

  /** Hears of a record of any trace. */
  noteRecord(signal: TracedSignal, traceId: string, hit: Hit): void {
    const trace = this.traces.get(traceId);
    if (trace !== undefined && hit.batch.sequence > trace.readThrough) this.add(trace, signal, hit);
  }

  /** Hears that a span links to one of another trace. */
  noteLink(linker: SpanRef, target: SpanRef, { sequence }: Batch): void {
    const owner = this.host.ownerOf(target.traceId);
    if (owner?.namespace === this.namespace) this.claimSpan(owner, linker);
    const trace = this.traces.get(target.traceId);
    if (trace !== undefined && sequence > trace.readThrough) this.addLinker(this.slotOf(trace, target.spanId), linker);
  }

  /** Gives each capture the records that have turned out to be its own. */
  settle(): void {
    while (this.claims.length + this.unplaced.length > 0) {
      for (const [owner, slot] of this.claims.splice(0)) this.claimSlot(owner, slot);
      for (const slot of this.unplaced.splice(0)) {
        const { soleOwner } = slot.trace;
        if (soleOwner !== undefined && slot.spans.length === 0) this.claimSlot(soleOwner, slot);
      }
    }
  }

  forget(owner: Owner): void {
    for (const trace of this.followed.get(owner) ?? []) {
      trace.followers.delete(owner);
      if (trace.followers.size === 0) this.traces.delete(trace.id);
    }
    this.followed.delete(owner);
  }

  private claimSpan(owner: Owner, { traceId, spanId }: SpanRef): void {
    const isForgotten = this.host.ownerOf(owner.traceId) !== owner;
    if (traceId === "" || traceId === owner.traceId || isForgotten) return;
    const trace = this.traces.get(traceId) ?? this.follow(traceId);
    trace.followers.add(owner);
    entryIn(this.followed, owner, () => new Set()).add(trace);
    this.claims.push([owner, this.slotOf(trace, spanId)]);
  }

  /** A span ends after its children, so most of a trace has usually arrived by the time that its link does. */
  private follow(traceId: string): FollowedTrace {
    const trace = new FollowedTrace(traceId);
    this.traces.set(traceId, trace);
    for (const signal of TRACED_SIGNALS) {
      for (const batch of this.host.holding(signal, Buffer.from(traceId, "latin1"))) {
        if (!reaches(this.namespace, batch.namespace)) continue;
        trace.readThrough = Math.max(trace.readThrough, batch.sequence);
        const { members, linkers } = tracesIn(signal, batch);
        for (const index of members.get(traceId) ?? []) this.add(trace, signal, { batch, index });
        for (const { index, spanId } of linkers.get(traceId) ?? [])
          this.addLinker(this.slotOf(trace, spanId), readSpanRef("spans", batch.records, index));
      }
    }
    return trace;
  }

  private add(trace: FollowedTrace, signal: TracedSignal, hit: Hit): void {
    const slot = this.slotOf(trace, readSpanRef(signal, hit.batch.records, hit.index).spanId);
    slot[signal].push(hit);
    for (const owner of slot.owners) this.host.give(owner, signal, hit);
    if (signal === "logs") return this.offerToSoleOwner(slot);
    const { parentId, links } = readSpanFacts(hit.batch.records, hit.index);
    slot.links = links.filter(({ traceId }) => traceId !== trace.id);
    slot.isRoot = parentId === "";
    if (slot.isRoot) return;
    const parent = this.slotOf(trace, parentId);
    parent.children.push(slot);
    if (slot.links.length === 0) for (const owner of parent.owners) this.claims.push([owner, slot]);
    this.offerToSoleOwner(parent);
  }

  private addLinker(slot: SpanSlot, linker: SpanRef): void {
    slot.linkers.push(linker);
    for (const owner of slot.owners) this.claimSpan(owner, linker);
    this.offerToSoleOwner(slot);
  }

  private offerToSoleOwner(slot: SpanSlot): void {
    if (slot.trace.soleOwner !== undefined) this.unplaced.push(slot);
  }

  private claimSlot(owner: Owner, slot: SpanSlot): void {
    if (slot.owners.has(owner)) return;
    slot.owners.add(owner);
    for (const signal of TRACED_SIGNALS) for (const hit of slot[signal]) this.host.give(owner, signal, hit);
    for (const child of slot.children) if (child.links.length === 0) this.claims.push([owner, child]);
    for (const linker of slot.linkers) this.claimSpan(owner, linker);
    if (slot.isRoot && slot.links.every((link) => this.belongsTo(owner, link))) {
      slot.trace.soleOwner = owner;
      for (const other of slot.trace.slots.values()) this.offerToSoleOwner(other);
    }
  }

  private belongsTo(owner: Owner, { traceId, spanId }: SpanRef): boolean {
    return traceId === owner.traceId || this.traces.get(traceId)?.slots.get(spanId)?.owners.has(owner) === true;
  }

  private slotOf(trace: FollowedTrace, spanId: string): SpanSlot {
    return entryIn(trace.slots, spanId, () => new SpanSlot(trace));
  }
}
