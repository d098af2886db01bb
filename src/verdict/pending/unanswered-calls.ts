import { DEFAULT_LIKELY_WAIT_MS } from "../../common/api/verdicts";
import { quote } from "../../common/text/quote";
import { summarizeRecord } from "../../query/explain/record-summary";
import type { Destination } from "../../store/senders/call-map";
import type { Exporter } from "../../store/senders/exporter";
import { type FoundDoubt, warning } from "../doubts/doubt";
import type { Coverage } from "../proof/coverage";
import { estimateDelay } from "./delay-estimate";
import { MAX_WAITS_IN_VAIN, type Pending } from "./pending";
import { AnswerBit, isAnswered, type OutgoingCall, type TraceProgress } from "./trace-progress";
import type { Wait } from "./wait";

const MAX_WARNINGS = 5;
const IGNORE = "open the capture with an `ignore` that fits this span";

interface Circumstances {
  /** Calls that ended later than this are not followed. */
  callsBefore: number;
  /** The exporters whose delays are allowed for already. */
  awaited: Set<Exporter>;
  covers: Coverage;
}

/** Messages that no consumer has taken, and requests that no server span has answered. These are likely to come, not certain. */
export function unansweredCalls(wait: Wait, progress: TraceProgress, circumstances: Circumstances): Pending[] {
  /** For each destination, the call that will be waited for longest. */
  const latest = new Map<Destination, OutgoingCall>();
  for (const call of progress.calls) {
    if (call.node.isIgnored || call.endedAt > circumstances.callsBefore) continue;
    const destination = destinationAwaitedBy(wait, call);
    if (destination === undefined) continue;
    call.awaitedSince ??= Math.max(wait.now, wait.since);
    if (call.awaitedSince > (latest.get(destination)?.awaitedSince ?? -Infinity)) latest.set(destination, call);
  }
  let warnings = 0;
  return [...latest].map(([destination, call]): Pending => {
    const isLikely =
      destination.hasAnswered || (call.kind === "producer" && (call.node.answers & AnswerBit.Received) === 0);
    const isHopeless = !destination.hasAnswered && destination.waitedInVain.size >= MAX_WAITS_IN_VAIN;
    const waitsAnyway = isLikely && wait.likelyWaitMs === Infinity;
    let waitMs = 0;
    if (!isHopeless || waitsAnyway) waitMs = isLikely ? wait.likelyWaitMs : guessedWaitMs(wait, call, circumstances);
    return {
      until: waitMs === 0 ? -Infinity : (call.awaitedSince ?? wait.now) + waitMs,
      giveUp() {
        if (waitMs > 0 && !isHopeless) destination.waitedInVain.add(wait.capture.id);
        if (!isLikely || warnings >= MAX_WARNINGS) return undefined;
        warnings++;
        return doubtAbout(call);
      },
    };
  });
}

/** Where a call's answer must still come from. Undefined if it has come, which the destination is told of. */
function destinationAwaitedBy({ store }: Wait, call: OutgoingCall): Destination | undefined {
  const { node, kind, destination, sender } = call;
  const named = (name: string): Destination => store.calls.destination(sender.namespace, kind, name);
  if (!isAnswered(call)) return named(destination);
  named(destination).hasAnswered = true;
  if (kind === "client") return undefined;
  // Some consumers have one span for fetching a message and another for the work on it, and some only the first.
  const processing = named(`${destination} processed`);
  processing.hasAnswered ||= (node.answers & AnswerBit.Processed) !== 0;
  return (node.answers & AnswerBit.Processed) === 0 ? processing : undefined;
}

/**
 * For a destination that has never answered, and may well be a mock. It is worth a wait, though no warning, if some
 * process is running that could be the one behind it.
 */
function guessedWaitMs({ store, capture, now }: Wait, call: OutgoingCall, { awaited, covers }: Circumstances): number {
  if (call.kind === "producer") return DEFAULT_LIKELY_WAIT_MS;
  const running = store.exporters.running(capture.options.namespace, now);
  const withSpans = new Set(running.filter(({ delays }) => delays.spans).map(({ service }) => service));
  const waits = running.map((exporter) => {
    if (covers(exporter, "spans")) return 0;
    if (exporter.delays.spans === undefined) return withSpans.has(exporter.service) ? 0 : DEFAULT_LIKELY_WAIT_MS;
    return awaited.has(exporter) || exporter.hasKnownAddress ? 0 : (estimateDelay(exporter, "spans")?.waitMs ?? 0);
  });
  return Math.min(Math.max(0, ...waits), DEFAULT_LIKELY_WAIT_MS);
}

function doubtAbout({ kind, hit, destination }: OutgoingCall): FoundDoubt {
  const span = summarizeRecord("spans", hit);
  if (kind === "producer") {
    return warning(
      "no-consumer",
      `the message sent by ${span} has no consumer span yet, so what its consumer does is not known. Raise the timeout or, if no consumer runs in this test, ${IGNORE}.`,
    );
  }
  return warning(
    "no-server-span",
    `the call ${span} got a response, but no server span has come for it, though ${quote(destination)} has sent them before. Raise the timeout or, if that route is not traced, ${IGNORE}.`,
  );
}
