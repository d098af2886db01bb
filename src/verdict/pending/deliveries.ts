import { isSignalName } from "../../common/api/signals";
import { clip } from "../../common/text/quote";
import { formatDuration } from "../../common/text/units";
import type { Delivery } from "../../store/deliveries";
import type { Store } from "../../store/store";
import { failing, warning } from "../doubts/doubt";
import type { Question } from "../question";
import type { Pending } from "./pending";
import type { Wait } from "./wait";

/** Outside a capture, the timeout is the time to watch, and may be zero. An export that had begun gets this long even so. */
const OVERTIME_MS = 2000;

/** The exports that had begun by `beganBy`, and are still being received or are to be sent again. Both are certain. */
export function unfinishedDeliveries(wait: Wait, beganBy: number): Pending[] {
  const {
    store: { deliveries },
    capture,
    now,
  } = wait;
  const { namespace } = capture.options;
  const matters = (delivery: Delivery): boolean => delivery.beganAt <= beganBy && bearsOnCapture(wait, delivery);
  const retry = deliveries.expectedAgain(namespace).find(matters);
  const unread = deliveries.beingReceived(namespace).find(matters);
  const pending: Pending[] = [];
  if (retry !== undefined) {
    const reason = `an export of ${retry.signal} was told to retry and has not come again, and newer ones may be waiting behind it.\nThe last refusal: ${clip(retry.problem, 600)}`;
    pending.push({ until: Infinity, giveUp: () => failing("retry-pending", reason) });
  }
  if (unread !== undefined)
    pending.push({
      until: Infinity,
      isImminent: true,
      giveUp: () => failing("export-in-progress", stillReading(unread, now)),
    });
  return pending;
}

/** When the last slow export that was under way at `moment` ended. The records behind it could only leave after that. */
export function heldUpUntil(wait: Wait, moment: number): number {
  return wait.store.deliveries
    .endedSlowly(wait.capture.options.namespace)
    .filter((delivery) => delivery.beganAt <= moment && bearsOnCapture(wait, delivery))
    .reduce((latest, { endedAt }) => Math.max(latest, endedAt), -Infinity);
}

/** Outside a capture: the exports that had begun when the verdict was asked for. A delay on request is the test's own affair. */
export function exportsBeingRead(store: Store, namespace: string, question: Question, askedAt: number): Pending[] {
  const unread = store.deliveries
    .beingReceived(namespace)
    .find((delivery) => delivery.beganAt <= askedAt && !delivery.isDelayedByFault && bearsOn(question, delivery));
  if (unread === undefined) return [];
  const giveUp: Pending["giveUp"] = () => warning("export-in-progress", stillReading(unread, store.clock.now()));
  return [{ until: askedAt + OVERTIME_MS, outlastsTimeout: true, isImminent: true, giveUp }];
}

/** Spans tell what else to wait for, so they bear on a question about logs too. */
function bearsOnCapture({ question }: Wait, delivery: Delivery): boolean {
  return bearsOn(question, delivery) || (delivery.signal === "spans" && question.claim !== "match");
}

function bearsOn({ signals, isOfAll }: Question, { signal }: Delivery): boolean {
  return isOfAll === true || !isSignalName(signal) || signals.includes(signal);
}

function stillReading({ signal, beganAt }: Delivery, now: number): string {
  const what = isSignalName(signal) ? signal : "Application Insights items";
  return `an export of ${what} that began ${formatDuration(now - beganAt)} ago is still being received or read. Raise the timeout.`;
}
