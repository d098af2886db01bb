// Sorts each verdict by what really happened. The outcomes that begin with WRONG must never occur.

/** The harness allows a quarter more than the longest delay that it has seen, and a little on top. */
const quietAfter = (lagMs) => lagMs * 1.25 + 60;

export function outcomeOf(world, asked) {
  const { verdict, record, records, isFaulty } = asked;
  const faults = records.filter(isFaulty);
  const isOverturned = record.outcome === "overturned";
  const isWarned = record.doubts.length > 0;
  if (faults.length === 0) {
    if (isOverturned) return "WRONG: a true absence was overturned";
    if (verdict.holds && verdict.basis === "proved") return "true absence was proved";
    if (verdict.holds) return isWarned ? "true absence held, with a warning" : "true absence held";
    return wasCertainlyPending(world, asked)
      ? "true absence failed, with something certain pending"
      : "WRONG: a true absence failed";
  }
  if (!verdict.holds) return verdict.count > 0 ? "fault was found" : "fault failed the verdict, as pending";
  if (verdict.basis === "proved")
    return faults.every((fault) => hadNotBegun(fault, asked))
      ? "fault was not there to prove, since its work had not begun"
      : "WRONG: a fault passed as proved";
  if (isOverturned) return "fault passed, and was overturned later";
  if (isWarned) return "fault passed, and was warned of";
  return faults.some((fault) => hadEvidence(fault, asked))
    ? "WRONG: a fault passed in silence"
    : "fault passed, on no evidence";
}

/** Whether the fault came of a timer that fired after its process had last reported. A message in a queue is no excuse. */
function hadNotBegun(fault, { askedAt, answeredAt }) {
  for (let span = fault.signal === "spans" ? fault : fault.cause; span?.service; span = span.cause) {
    const reportedAt =
      span.service.probe?.reports.findLast(({ arrivedAt }) => arrivedAt <= answeredAt)?.madeAt ?? askedAt;
    if (span.isOfTimer && span.startedAt >= Math.max(reportedAt, askedAt)) return true;
  }
  return false;
}

/** Whether the fault had begun when the verdict was asked for, or some record that had arrived pointed to the work around it. */
function hadEvidence(fault, { records, askedAt, answeredAt }) {
  // What a slow clock stamps just before the question, a fast one stamps just after it.
  if (fault.startedAt + Math.max(fault.service.skewMs, 0) < askedAt) return true;
  const hadArrived = (record) => record.arrivedAt <= answeredAt;
  for (let span = fault.signal === "spans" ? fault : fault.cause; span?.service; span = span.cause) {
    if (hadArrived(span)) continue;
    const isOrphaned = records.some(
      (other) =>
        other.signal === "spans" && other.parent === span && hadArrived(other) && isInCapture(other, hadArrived),
    );
    const isUnanswered = span.kind === "consumer" && hadArrived(span.cause) && isInCapture(span.cause, hadArrived);
    if (isOrphaned || isUnanswered) return true;
  }
  return false;
}

/** A span of another trace can be known for a capture's only once the chain of spans up to its link has arrived. */
function isInCapture(span, hadArrived) {
  for (let above = span; above.traceId !== span.request.context.traceId; above = above.cause)
    if (!hadArrived(above)) return false;
  return true;
}

/** At the timeout, a record of its own or some export was truly on its way, or had been too lately for silence to mean anything. */
function wasCertainlyPending({ holdUps, services }, { records, askedAt, answeredAt, timeoutMs }) {
  if (answeredAt < askedAt + timeoutMs) return false;
  const delays = services.flatMap(({ processors }) => Object.values(processors).map(({ delayMs }) => delayMs));
  const quietMs = quietAfter(Math.max(...delays));
  const isUnderWay = (beganAt, endedAt = Infinity) => beganAt <= answeredAt && endedAt + quietMs > answeredAt;
  return (
    records.some((one) => isUnderWay(one.startedAt, one.arrivedAt)) ||
    holdUps.some((one) => isUnderWay(one.beganAt, one.endedAt))
  );
}
