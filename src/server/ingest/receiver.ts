import type { IncomingMessage, ServerResponse } from "node:http";
import type { ServerHttp2Stream } from "node:http2";
import { setTimeout } from "node:timers/promises";
import type { Logger } from "pino";
import { Wire } from "../../codec/wire/layout";
import { Writer } from "../../codec/wire/writer";
import type { Fault } from "../../common/api/control";
import { ALL_ITEM_KINDS } from "../../common/api/kinds";
import type { ServerOptions } from "../../common/api/options";
import type { SignalName } from "../../common/api/signals";
import { Refusal, type RefusalKind } from "../../common/refusal";
import { countRecords, type Payload, readExport, rejectLast } from "../../intake/otlp/read-export";
import { type Signal, SIGNALS } from "../../intake/otlp/signals";
import type { Retry } from "../../store/deliveries";
import type { Refused } from "../../store/ledger";
import type { Store } from "../../store/store";
import { addressOf, addressOfPath, type Intake } from "../http/address";
import type { SizeLimit } from "../http/body";
import type { Calls } from "../http/calls";
import { STATUSES } from "../http/status";
import { Faults, ON_REQUEST } from "./faults";
import { fingerprintOf } from "./fingerprint";
import { type Entry, Journal } from "./journal";
import { LARGE_EXPORT_BYTES, LargeExports } from "./large-exports";

/** After these, an exporter sends the same records again. */
const RETRIED: RefusalKind[] = ["throttled", "unavailable", "cancelled"];
const SUCCESS = Buffer.alloc(0);

export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
}

/** Where every transport's exports end up. It stores them, and keeps an account of whatever it could not. */
export class Receiver {
  readonly journal = new Journal();
  readonly faults = new Faults();
  readonly sizeLimit: SizeLimit;
  private readonly large = new LargeExports();

  constructor(
    private readonly store: Store,
    private readonly calls: Calls,
    private readonly log: Logger,
    readonly options: Pick<ServerOptions, "strict" | "maxRequestBytes" | "appInsightsAsOtlp">,
  ) {
    this.sizeLimit = {
      maxBytes: options.maxRequestBytes,
      advice: "Send smaller batches, or raise --max-request-bytes.",
    };
  }

  /** Hears that a request has begun. If it is an export, verdicts wait for it from now until it is answered. */
  noteBegun(request: IncomingMessage, response: ServerResponse): void {
    const address = addressOf(request);
    if (address.signal === undefined || request.method !== "POST") return;
    const delivery = this.store.deliveries.begin(address.namespace, address.signal.name);
    address.delivery = delivery;
    response.once("close", () => this.store.deliveries.end(delivery));
  }

  /** Returns the Export…ServiceResponse as protobuf, once a query can see the records. Throws a Refusal. */
  async receive(signal: Signal, payload: Payload, exchange: Exchange): Promise<Buffer> {
    const address = addressOf(exchange.request);
    const { namespace, delivery } = address;
    const { deliveries } = this.store;
    const isLarge = payload.body.length > LARGE_EXPORT_BYTES;
    // A large body goes to another thread, and is stored even if its sender leaves meanwhile.
    const ofLarge = isLarge ? fingerprintOf(payload.body) : undefined;
    const identify = (): Pick<Retry, "namespace" | "signal" | "fingerprint"> => ({
      namespace,
      signal: signal.name,
      fingerprint: ofLarge ?? fingerprintOf(payload.body),
    });
    if (isLarge && delivery) deliveries.extend(delivery);
    try {
      const firstSentAt = deliveries.expectsRetries ? deliveries.firstSentAt(identify()) : undefined;
      const answer = await this.accept(signal, payload, exchange, firstSentAt ?? delivery?.beganAt);
      if (deliveries.expectsRetries) deliveries.noteStored(identify());
      return answer;
    } catch (error) {
      if (error instanceof Refusal && RETRIED.includes(error.kind)) {
        deliveries.expectRetry({ ...identify(), problem: error.message }, error.details.retryAfterMs);
        address.isExpectedAgain = true;
      }
      throw error;
    } finally {
      if (isLarge && delivery) deliveries.end(delivery);
    }
  }

  private async accept(
    signal: Signal,
    payload: Payload,
    exchange: Exchange,
    sentAt: number | undefined,
  ): Promise<Buffer> {
    const { namespace, path, transport } = addressOf(exchange.request);
    const toReject = await this.applyFault(signal, exchange);
    const { strict } = this.options;
    const isLarge = payload.body.length > LARGE_EXPORT_BYTES;
    const read = isLarge
      ? await this.large.read({ ...payload, signal: signal.name, strict })
      : readExport(signal, payload, { strict });
    const rejectedAnyway = read.problems.rejected;
    if (toReject > 0) rejectLast(read, signal, toReject, ON_REQUEST);
    const senders = isLarge
      ? await this.store.addInSlices(signal.name, namespace, read.recordSets, sentAt)
      : this.store.add(signal.name, namespace, read.recordSets, sentAt);

    const { rejected } = read.problems;
    const accepted = countRecords(read.recordSets);
    const warnings = read.problems.lines();
    const { headers } = exchange.request;
    const counts = { accepted, rejected };
    this.note({
      signal: signal.exportName,
      namespace,
      path,
      transport,
      headers,
      counts,
      status: 200,
      warnings,
      senders,
    });
    const { hasUnread, misrouted } = read.problems;
    const isFinal = toReject === 0 || rejectedAnyway > 0;
    if (rejected > 0 || hasUnread) this.noteLoss(signal, namespace, warnings[0], { isFinal });
    for (const other of misrouted) this.noteMisrouted(other, signal, namespace, rejected === 0 && !hasUnread);
    return warnings.length === 0 ? SUCCESS : partialSuccess(rejected, warnings.join("\n"));
  }

  /** Accounts for an export that was refused whole, at whatever stage. */
  noteRefused(request: IncomingMessage, { kind, message, details }: Refusal): void {
    const { signal, namespace, path, transport, isExpectedAgain } = addressOf(request);
    const status = kind === "cancelled" ? 0 : STATUSES[kind].http;
    const { headers } = request;
    this.note({ signal: signal?.exportName, namespace, path, transport, headers, ...refusedWhole(status, message) });
    const isFinal = !details.isFromFaultRule && !RETRIED.includes(kind);
    this.noteLoss(signal, namespace, message, { isFinal, isExpectedAgain });
    if (signal && signal.name !== "appinsights" && details.misrouted)
      this.noteMisrouted(details.misrouted, signal, namespace, false);
  }

  /** Accounts for a connection that never got as far as a request. */
  noteRefusedConnection(problem: string, url = ""): void {
    const { signal, namespace, path } = addressOfPath(url);
    this.note({
      signal: signal?.exportName,
      namespace,
      path,
      transport: "tcp",
      headers: {},
      ...refusedWhole(0, problem),
    });
    this.noteLoss(signal, namespace, problem, { isFinal: true });
  }

  /** Tells verdicts that records were sent and not stored. Lost items may have been of any kind. */
  noteLoss(
    intake: Intake | undefined,
    namespace: string,
    problem: string,
    how: Pick<Refused, "isFinal" | "isExpectedAgain">,
  ): void {
    const name = intake?.name ?? "unknown";
    for (const account of name === "appinsights" ? ALL_ITEM_KINDS : ([name] as const))
      this.store.noteRefused(account, namespace, { ...how, problem, isCounted: true });
    if (name !== "appinsights" || !this.options.appInsightsAsOtlp) return;
    for (const account of ["spans", "logs", "metrics"] as const)
      this.store.noteRefused(account, namespace, { ...how, problem, isCounted: false });
  }

  /** Does what a fault rule asks, if there is one. Returns how many of the export's last records it asks to reject. */
  async applyFault(intake: Intake, exchange: Exchange): Promise<number> {
    const fault = this.faults.take(addressOf(exchange.request).namespace, intake);
    if (fault?.action === "partial") return fault.rejected ?? 1;
    if (fault !== undefined) await this.inflict(fault, exchange);
    return 0;
  }

  private noteMisrouted(held: SignalName, sentAs: Signal, namespace: string, isCounted: boolean): void {
    const problem = `An export that holds ${held} was sent to ${sentAs.exportPath}, which does not read them. Send them to ${SIGNALS[held].exportPath}.`;
    this.store.noteRefused(held, namespace, { problem, isFinal: true, isCounted });
  }

  /** Journals and logs one export. */
  note(entry: Entry): void {
    const { signal, path, transport, status, counts, error, warnings } = entry;
    this.journal.add(entry);
    const problem = error ?? warnings.at(0);
    if (problem === undefined) {
      if (this.log.isLevelEnabled("debug"))
        this.log.debug(
          { path, transport, ...counts },
          `Received ${counts.accepted} ${signal === "traces" ? "spans" : signal}`,
        );
      return;
    }
    this.log.warn(
      { path, transport, status, ...counts, warnings },
      error === undefined ? problem : `Refused: ${error}`,
    );
  }

  private async inflict(fault: Fault, { request, response }: Exchange): Promise<void> {
    switch (fault.action) {
      case "throttle":
        throw new Refusal("throttled", `Throttled, ${ON_REQUEST}.`, { retryAfterMs: fault.retryAfterMs });
      case "unavailable":
        throw new Refusal("unavailable", `Unavailable, ${ON_REQUEST}.`, { retryAfterMs: fault.retryAfterMs });
      case "reject":
        throw new Refusal("invalid", `Rejected, ${ON_REQUEST}.`, { isFromFaultRule: true });
      case "disconnect":
        ((request as { stream?: ServerHttp2Stream }).stream?.session ?? request.socket).destroy();
        throw new Refusal("cancelled", `Disconnected, ${ON_REQUEST}.`);
      case "delay": {
        const { delivery } = addressOf(request);
        if (delivery !== undefined) delivery.isDelayedByFault = true;
        // A sender that gives up meanwhile will retry, so what it sent is not stored.
        const { signal } = this.calls.watch(response);
        return setTimeout(fault.ms, undefined, { signal }).catch(() => signal.throwIfAborted());
      }
    }
  }
}

function refusedWhole(status: number, error: string): Pick<Entry, "counts" | "status" | "error" | "warnings"> {
  return { counts: { accepted: 0, rejected: 0 }, status, error, warnings: [] };
}

/** Every signal's response has `partial_success` as field 1, with the count as 1 and the message as 2. */
function partialSuccess(rejected: number, message: string): Buffer {
  const out = new Writer();
  const start = out.open(1);
  if (rejected > 0) {
    out.tag(1, Wire.Varint);
    out.varint(rejected, 0);
  }
  out.field(2, Buffer.from(message));
  out.close(start);
  return out.finish();
}
