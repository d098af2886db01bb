import { Cursor } from "../../codec/wire/cursor";
import { fieldOf } from "../../codec/wire/layout";
import { SIGNALS } from "../../intake/otlp/signals";
import { PARENT_ID, SPAN_ID, TRACE_ID } from "../../store/trace-ids";
import type { RecordRun } from "../pass";
import { RecentMap } from "../recent-map";
import { kindOfSpan, seedsAt, wideHashAt } from "../span-keys";

/** A call and its answer are paired if no more spans than this arrive between the two. */
const MAX_DISTANCE = 50_000;
const LINKS = fieldOf(SIGNALS.spans.searchable, "links");
const LINK_TRACE_ID = 1;
const LINK_SPAN_ID = 2;

/** Finds which services call which: a server or consumer span whose parent, or a span that it links to, is another service's. */
export class CallPairs {
  private readonly senders = new RecentMap<string>(MAX_DISTANCE);
  /** By a span that has yet to arrive, the services that have answered it. A callee ends first, so it often arrives first. */
  private readonly answerers = new RecentMap<string[]>(MAX_DISTANCE);

  constructor(private readonly onCall: (caller: string, callee: string) => unknown) {}

  see({ service, batch: { records }, start: first, end: last }: RecordRun): void {
    const cursor = new Cursor(records.bytes);
    const link = new Cursor(records.bytes);
    const seeLink = (): void => {
      const seeds = seedsAt(link.find(LINK_TRACE_ID, cursor.start, cursor.end));
      this.noteAnswer(wideHashAt(link.find(LINK_SPAN_ID, cursor.start, cursor.end), seeds), service);
    };
    for (let index = first; index < last; index++) {
      const start = records.start(index);
      const end = records.end(index);
      const seeds = seedsAt(cursor.find(TRACE_ID.spans, start, end));
      const key = wideHashAt(cursor.find(SPAN_ID, start, end), seeds);
      this.senders.set(key, service);
      const callees = this.answerers.get(key);
      if (callees !== undefined) for (const callee of callees) if (callee !== service) this.onCall(service, callee);
      const kind = kindOfSpan(cursor, start, end);
      if (kind !== "server" && kind !== "consumer") continue;
      if (!cursor.find(PARENT_ID, start, end).isAllZero()) this.noteAnswer(wideHashAt(cursor, seeds), service);
      cursor.each(LINKS, start, end, seeLink);
    }
  }

  private noteAnswer(cause: number, callee: string): void {
    const caller = this.senders.get(cause);
    if (caller === undefined) {
      const others = this.answerers.get(cause) ?? [];
      if (!others.includes(callee)) this.answerers.set(cause, [...others, callee]);
    } else if (caller !== callee) {
      this.onCall(caller, callee);
    }
  }
}
