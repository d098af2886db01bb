import type { TrackReply } from "../../common/api/replies";
import { Refusal } from "../../common/refusal";
import { itemsIn } from "../../intake/appinsights/framing";
import { Track } from "../../intake/appinsights/track";
import { Pacer } from "../../query/pacer";
import { TRACED_SIGNALS } from "../../store/trace-ids";
import { addressOf, TRACK } from "../http/address";
import type { Services } from "../services";
import { ON_REQUEST } from "./faults";
import type { Exchange } from "./receiver";

/** Stores the items of an Application Insights request. Throws a Refusal if it can take none, whatever they hold. */
export async function receiveTrack(
  { store, receiver }: Services,
  body: Buffer,
  exchange: Exchange,
): Promise<{ status: number; reply: TrackReply }> {
  const { namespace, path, transport } = addressOf(exchange.request);
  const [pacer, texts] = [new Pacer(), [] as Buffer[]];
  for (const text of itemsIn(body)) if (texts.push(text) && pacer.isDue) await pacer.pause();
  const track = new Track(receiver.options);
  let onRequest: number;
  try {
    onRequest = Math.min(await receiver.applyFault(TRACK, exchange), texts.length);
    for (const [index, text] of texts.entries()) {
      if (index < texts.length - onRequest) track.add(text);
      else track.reject(`Rejected, ${ON_REQUEST}.`);
      if (pacer.isDue) await pacer.pause();
    }
    store.addAll(namespace, track.finish());
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw new Refusal(error.kind, error.message, { ...error.details, itemCount: texts.length });
  }
  for (const [kind, rate] of track.sampleRates) {
    const copies = receiver.options.appInsightsAsOtlp && kind !== "appinsights/metrics" ? TRACED_SIGNALS : [];
    for (const name of [kind, ...copies]) {
      const account = store.ledger.open(namespace, name);
      account.sampleRate = Math.min(rate, account.sampleRate ?? Infinity);
    }
  }
  if (!receiver.options.appInsightsAsOtlp)
    for (const capture of store.captures.watching(namespace)) capture.hasMissedItems = true;

  const { errors } = track;
  const counts = { accepted: texts.length - errors.length, rejected: errors.length };
  const status = errors.length === 0 ? 200 : counts.accepted > 0 ? 206 : 400;
  const [warnings, senders] = [track.lines(), [...track.services].map((name) => ({ service: name || undefined }))];
  const { headers } = exchange.request;
  receiver.note({ signal: TRACK.exportName, namespace, path, transport, headers, counts, status, warnings, senders });
  if (errors.length > 0) receiver.noteLoss(TRACK, namespace, warnings[0], { isFinal: errors.length > onRequest });
  return { status, reply: { itemsReceived: texts.length, itemsAccepted: counts.accepted, errors } };
}
