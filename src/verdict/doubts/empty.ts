import { DEFAULT_WAIT_MS } from "../../common/api/verdicts";
import { GAPS } from "../../query/explain/gaps";
import { summarizeRecord } from "../../query/explain/record-summary";
import { slowExporter } from "../../query/explain/slow-exporter";
import { findStray } from "../../query/explain/stray";
import type { Caller } from "../../query/feed";
import type { Store } from "../../store/store";
import { isTraced, TRACED_SIGNALS } from "../../store/trace-ids";
import type { Question } from "../question";

export const ALLOW_EMPTY = "\nIf that is expected, set allowEmpty (--allow-empty).";

/**
 * What to do about a verdict that had no records to go on. It follows a sentence, as `usual` does. `allowEmpty` is not
 * offered where the records may be late or elsewhere, since it would then let a broken application pass.
 */
export function adviceOnEmpty(
  { store, caller, signals, waitMs }: Question & { store: Store; caller: Caller },
  usual = "",
): string {
  if (!signals.some(isTraced)) return usual + ALLOW_EMPTY;
  const { capture, namespace } = caller;
  const timeoutMs = waitMs ?? capture?.options.defaultWaitMs ?? DEFAULT_WAIT_MS;
  const [slow] = TRACED_SIGNALS.flatMap((signal) => slowExporter(store, caller, signal, timeoutMs) ?? []);
  if (slow !== undefined) return ` ${slow}`;
  const stray = capture?.received("spans") === 0 ? findStray(store, capture, "spans", []) : undefined;
  if (stray !== undefined)
    return `${stray.isBehindProxy ? "" : usual}\n${summarizeRecord("spans", stray.hit)} ${stray.account}`;
  const accounts = store.ledger.read(namespace);
  const isDelayKnown = signals.includes("spans")
    ? accounts.spans.hasEverReceived
    : TRACED_SIGNALS.some((signal) => accounts[signal].hasEverReceived);
  return isDelayKnown ? usual + ALLOW_EMPTY : `${usual} ${GAPS.defaultDelay}`;
}
