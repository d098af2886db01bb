import type { TrackReply } from "../../common/api/replies";
import { Refusal } from "../../common/refusal";
import { itemsIn } from "../../intake/appinsights/framing";
import { Track } from "../../intake/appinsights/track";
import { Pacer } from "../../query/pacer";
import { TRACED_SIGNALS } from "../../store/trace-ids";
import { BY_FAULT_RULE } from "./by-fault-rule";
import type { Received, Reception } from "./intake";

/** Stores the items of an Application Insights request. Throws a Refusal if it can take none, whatever they hold. */
export async function acceptItems(body: Buffer, reception: Reception): Promise<Received> {
  const { store, options, namespace } = reception;
  const pacer = new Pacer();
  const texts: Buffer[] = [];
  for (const text of itemsIn(body)) {
    texts.push(text);
    if (pacer.isDue) await pacer.pause();
  }

  const track = new Track(options);
  let rejectedByFault: number;
  try {
    rejectedByFault = Math.min(await reception.applyFault(), texts.length);
    for (const [index, text] of texts.entries()) {
      if (index < texts.length - rejectedByFault) track.add(text);
      else track.reject(`Rejected, ${BY_FAULT_RULE}.`);
      if (pacer.isDue) await pacer.pause();
    }
    store.addAll(namespace, track.finish());
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw new Refusal(error.kind, error.message, { ...error.details, itemCount: texts.length });
  }
  noteWhatVerdictsMiss(track, reception);

  const { errors } = track;
  const counts = { accepted: texts.length - errors.length, rejected: errors.length };
  const reply: TrackReply = { itemsReceived: texts.length, itemsAccepted: counts.accepted, errors };
  return {
    status: statusOf(counts),
    counts,
    warnings: track.lines(),
    senders: [...track.services].map((name) => ({ service: name || undefined })),
    loss: errors.length > 0 ? { isFinal: errors.length > rejectedByFault } : undefined,
    misrouted: [],
    answer: Buffer.from(JSON.stringify(reply)),
  };
}

/** A sender may have sampled items away, and a capture sees items only as their OTLP copies. */
function noteWhatVerdictsMiss({ sampleRates }: Track, { store, options, namespace }: Reception): void {
  for (const [kind, rate] of sampleRates) {
    const copies = options.appInsightsAsOtlp && kind !== "appinsights/metrics" ? TRACED_SIGNALS : [];
    for (const name of [kind, ...copies]) {
      const account = store.ledger.open(namespace, name);
      account.sampleRate = Math.min(rate, account.sampleRate ?? Infinity);
    }
  }
  if (!options.appInsightsAsOtlp)
    for (const capture of store.captures.watching(namespace)) capture.hasMissedItems = true;
}

/** Application Insights answers 206 if it took only some of the items. */
function statusOf({ accepted, rejected }: Received["counts"]): number {
  if (rejected === 0) return 200;
  return accepted > 0 ? 206 : 400;
}
