import type { CaptureRecord, VerdictRecord } from "../../common/api/captures";
import type { Basis, Doubt } from "../../common/api/doubts";
import { reaches } from "../../common/api/namespace";
import { clip } from "../../common/text/quote";
import type { CaptureStore } from "../../store/captures/capture";
import { KEPT_AFTER_CLOSE_MS } from "../../store/captures/registry";
import { dropOldest } from "../../store/containers";
import type { Store } from "../../store/store";
import type { Judged } from "../conclusion";
import type { Scope } from "../scope";
import { LateRecords, type Watch } from "./late-records";
import { Masking } from "./masking";
import { type LateFinding, PassedVerdict } from "./passed-verdict";

const MAX_CAPTURES = 10_000;
const MAX_VERDICTS_PER_CAPTURE = 100;
const MAX_WATCHED_PER_CAPTURE = 1000;
const MAX_NAME_LENGTH = 500;
const MAX_MESSAGES_PER_CAPTURE = 3;
const MAX_MESSAGE_LENGTH = 3000;
const MAX_UNREPORTED_WARNINGS = 1000;
const MAX_UNREPORTED_IN_ALL = 2000;

/** One capture in the record. */
export interface HistoryEntry {
  readonly record: CaptureRecord;
  readonly failOnDoubt: boolean;
  readonly secrets: Set<string>;
  watches: Watch[];
  /** When the last of its watched verdicts that was only estimated was given. */
  lastEstimatedAt: number;
}

export interface Listing {
  /** Only this many captures, the newest. */
  last?: number;
  /** With the messages of failed verdicts. */
  messages?: boolean;
}

/** A late finding that nobody has been told of yet. */
export interface Unreported {
  readonly entry: HistoryEntry;
  readonly verdict: VerdictRecord;
  readonly finding: LateFinding;
}

/** The record of the latest captures and their verdicts. It also keeps checking those that late records could overturn. */
export class CaptureHistory {
  private readonly entries = new Map<string, HistoryEntry>();
  /** A capture that stays open can outlast its place in the record, and must still be checked. */
  private readonly open = new WeakMap<CaptureStore, HistoryEntry>();
  /** The entries that have watches, each with the time at which its capture closed. */
  private readonly watched = new Map<HistoryEntry, number>();
  private readonly unreported = new Map<VerdictRecord, Unreported>();
  private readonly lateRecords: LateRecords;
  private readonly masking = new Masking();

  constructor(private readonly store: Store) {
    this.lateRecords = new LateRecords(store);
  }

  add(capture: CaptureStore, name: string | undefined): void {
    const {
      id,
      options: { namespace, failOnDoubt },
      info: { traceId },
    } = capture;
    const openedAt = new Date(capture.beganMs).toISOString();
    const record = { id, name: name && clip(name, MAX_NAME_LENGTH), traceId, namespace, openedAt, verdicts: [] };
    const entry: HistoryEntry = { record, failOnDoubt, secrets: new Set(), watches: [], lastEstimatedAt: -Infinity };
    this.entries.set(id, entry);
    dropOldest(this.entries, MAX_CAPTURES);
    this.open.set(capture, entry);
    capture.events.once("closed", () => this.noteClosed(entry));
  }

  /** Keeps a verdict, if it was given in a capture. */
  noteVerdict(
    scope: Scope,
    {
      verdict,
      question,
      secrets = [],
      late,
    }: Judged<{ holds: boolean; basis?: Basis; doubts: Doubt[]; message?: string }>,
  ): void {
    const { capture } = scope.caller;
    const entry = capture && this.open.get(capture);
    if (capture === undefined || entry === undefined) return;
    for (const text of secrets) entry.secrets.add(text);
    this.masking.add(secrets);
    const { holds, basis, doubts } = verdict;
    const record: VerdictRecord = { question, outcome: holds ? "held" : "failed", basis, doubts: [...doubts] };
    const failures = (): number => entry.record.verdicts.filter(({ outcome }) => outcome === "failed").length;
    // Masked first, since the part of a secret that is left after clipping would not be recognized.
    if (!holds && verdict.message !== undefined && failures() < MAX_MESSAGES_PER_CAPTURE)
      record.message = clip(this.maskerFor(entry)(verdict.message), MAX_MESSAGE_LENGTH);
    if (entry.record.verdicts.length < MAX_VERDICTS_PER_CAPTURE) entry.record.verdicts.push(record);
    else entry.record.omittedVerdicts = (entry.record.omittedVerdicts ?? 0) + 1;
    if (late === undefined) return;

    const { clock } = this.store;
    const times = {
      captureBeganMs: capture.beganMs,
      sinceMs: scope.askedMs + (scope.since - scope.askedAt),
      askedMs: scope.askedMs + Math.max(scope.since - scope.askedAt, 0),
      answeredMs: clock.unixMs(),
      hadProbes: this.store.probes.living(capture.options.namespace).length > 0,
    };
    const watch = this.watchOf(entry, new PassedVerdict(late, times, record), capture.owner);
    entry.watches.push(watch);
    for (const oldest of entry.watches.splice(0, entry.watches.length - MAX_WATCHED_PER_CAPTURE))
      this.lateRecords.stop(oldest);
    if (basis === "estimated") entry.lastEstimatedAt = clock.now();
    this.watched.set(entry, entry.record.closedAt === undefined ? Infinity : clock.now());
    this.lateRecords.start(watch, capture);
  }

  /** Lists the captures, oldest first, with the texts of leak checks masked. */
  *list(namespace: string, { last = Infinity, messages = false }: Listing = {}): Generator<CaptureRecord> {
    const reached = [...this.entries.values()].filter(({ record }) => reaches(namespace, record.namespace));
    for (const entry of reached.slice(Math.max(reached.length - last, 0))) {
      const { record } = entry;
      const mask = this.maskerFor(entry);
      const verdicts = record.verdicts.map((verdict) => ({
        ...verdict,
        question: mask(verdict.question),
        message: messages ? verdict.message && mask(verdict.message) : undefined,
        doubts: verdict.doubts.map(({ code, message }) => ({ code, message: mask(message) })),
      }));
      yield { ...record, name: record.name && mask(record.name), verdicts };
    }
  }

  maskerFor({ secrets }: HistoryEntry): (text: string) => string {
    return this.masking.maskerFor(secrets);
  }

  /** When the last verdict was given, in these captures, that is only estimated and could still be overturned. */
  lastEstimatedAt(isMeant: (record: CaptureRecord) => boolean): number {
    const meant = [...this.watched.keys()].filter(({ record }) => isMeant(record));
    return meant.reduce((latest, { lastEstimatedAt }) => Math.max(latest, lastEstimatedAt), -Infinity);
  }

  /** The late findings in these captures that nobody has been told of. Each is given once. */
  takeUnreported(isMeant: (record: CaptureRecord) => boolean): Unreported[] {
    const taken = [...this.unreported.values()].filter(({ entry }) => isMeant(entry.record));
    for (const { verdict } of taken) this.unreported.delete(verdict);
    return taken;
  }

  /** Stops checking the verdicts of captures that closed a minute ago. */
  sweep(): void {
    const now = this.store.clock.now();
    for (const [entry, closedAt] of this.watched) {
      if (now - closedAt < KEPT_AFTER_CLOSE_MS) continue;
      for (const watch of entry.watches) this.lateRecords.stop(watch);
      entry.watches = [];
      this.watched.delete(entry);
    }
  }

  private watchOf(entry: HistoryEntry, verdict: PassedVerdict, owner: Watch["owner"]): Watch {
    const onFinding = (finding: LateFinding): void => {
      const { record } = verdict;
      record.doubts.push({ code: finding.code, message: `It ${finding.reason}` });
      if (finding.code === "overturned") record.outcome = "overturned";
      // A flood of warnings must not push out a verdict that was overturned.
      const hasRoom =
        this.unreported.size < (finding.code === "overturned" ? MAX_UNREPORTED_IN_ALL : MAX_UNREPORTED_WARNINGS);
      if (hasRoom || this.unreported.has(record)) this.unreported.set(record, { entry, verdict: record, finding });
    };
    return { verdict, owner, namespace: entry.record.namespace, onFinding };
  }

  private noteClosed(entry: HistoryEntry): void {
    const { clock } = this.store;
    entry.record.closedAt = new Date(clock.unixMs()).toISOString();
    if (this.watched.has(entry)) this.watched.set(entry, clock.now());
  }
}
