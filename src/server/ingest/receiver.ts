import type { IncomingMessage, ServerResponse } from "node:http";
import type { ServerHttp2Stream } from "node:http2";
import { setTimeout } from "node:timers/promises";
import type { Logger } from "pino";
import type { Fault } from "../../common/api/control";
import type { SignalName } from "../../common/api/signals";
import { Refusal, type RefusalKind } from "../../common/refusal";
import type { Payload } from "../../intake/otlp/read-export";
import { SIGNALS } from "../../intake/otlp/signals";
import type { Retry } from "../../store/deliveries";
import type { Refused } from "../../store/ledger";
import type { Store } from "../../store/store";
import { addressOf, addressOfPath } from "../http/address";
import type { SizeLimit } from "../http/body";
import type { Calls } from "../http/calls";
import { STATUSES } from "../http/status";
import { BY_FAULT_RULE } from "../intakes/by-fault-rule";
import type { Intake, IntakeOptions, Received } from "../intakes/intake";
import { Faults } from "./faults";
import { fingerprintOf } from "./fingerprint";
import { Journal, type JournalEntry } from "./journal";
import { isLargeExport, LargeExports } from "./large-exports";

/** After these, an exporter sends the same records again. */
const RETRIED: RefusalKind[] = ["throttled", "unavailable", "cancelled"];

export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
}

/** Where every transport's exports end up. It stores them, and keeps an account of whatever it could not. */
export class Receiver {
  readonly journal = new Journal();
  readonly faults = new Faults();
  readonly sizeLimit: SizeLimit;
  private readonly largeExports = new LargeExports();

  constructor(
    private readonly store: Store,
    private readonly calls: Calls,
    private readonly log: Logger,
    readonly options: IntakeOptions,
  ) {
    this.sizeLimit = {
      maxBytes: options.maxRequestBytes,
      advice: "Send smaller batches, or raise --max-request-bytes.",
    };
  }

  /** Hears that a request has begun. If it is an export, verdicts wait for it from now until it is answered. */
  noteBegun(request: IncomingMessage, response: ServerResponse): void {
    const address = addressOf(request);
    if (address.intake === undefined || request.method !== "POST") return;
    const delivery = this.store.deliveries.begin(address.namespace, address.intake.name);
    address.delivery = delivery;
    response.once("close", () => this.store.deliveries.end(delivery));
  }

  /** Stores an export, and returns once a query can see its records. Throws a Refusal. */
  async receive(intake: Intake, payload: Payload, exchange: Exchange): Promise<Received> {
    const address = addressOf(exchange.request);
    const { namespace, delivery } = address;
    const { signal } = intake;
    // Only OTLP's exporters retry with the very same bytes, by which an export can be known when it comes again.
    if (signal === undefined) return this.accept(intake, payload, exchange, delivery?.beganAt);

    const { deliveries } = this.store;
    const isLarge = isLargeExport(payload);
    // A large body goes to another thread, and is stored even if its sender leaves meanwhile.
    const fingerprintOfLarge = isLarge ? fingerprintOf(payload.body) : undefined;
    const identify = (): Pick<Retry, "namespace" | "signal" | "fingerprint"> => ({
      namespace,
      signal: signal.name,
      fingerprint: fingerprintOfLarge ?? fingerprintOf(payload.body),
    });
    if (isLarge && delivery) deliveries.extend(delivery);

    try {
      const firstSentAt = deliveries.expectsRetries ? deliveries.firstSentAt(identify()) : undefined;
      const received = await this.accept(intake, payload, exchange, firstSentAt ?? delivery?.beganAt);
      if (deliveries.expectsRetries) deliveries.noteStored(identify());
      return received;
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

  /** Accounts for an export that was refused whole, at whatever stage. */
  noteRefused(request: IncomingMessage, { kind, message, details }: Refusal): void {
    const { intake, namespace, path, transport, isExpectedAgain } = addressOf(request);
    const status = kind === "cancelled" ? 0 : STATUSES[kind].http;
    const { headers } = request;
    this.note({ signal: intake?.exportName, namespace, path, transport, headers, ...refusedWhole(status, message) });

    const isFinal = !details.isFromFaultRule && !RETRIED.includes(kind);
    this.noteLoss(intake, namespace, message, { isFinal, isExpectedAgain });
    if (intake && details.misrouted) this.noteMisrouted(details.misrouted, intake, namespace, { isCounted: false });
  }

  /** Accounts for a connection that never got as far as a request. */
  noteRefusedConnection(problem: string, url = ""): void {
    const { intake, namespace, path } = addressOfPath(url);
    this.note({
      signal: intake?.exportName,
      namespace,
      path,
      transport: "tcp",
      headers: {},
      ...refusedWhole(0, problem),
    });
    this.noteLoss(intake, namespace, problem, { isFinal: true });
  }

  private async accept(
    intake: Intake,
    payload: Payload,
    exchange: Exchange,
    sentAt: number | undefined,
  ): Promise<Received> {
    const { store, options, largeExports } = this;
    const { namespace, path, transport } = addressOf(exchange.request);
    const applyFault = (): Promise<number> => this.applyFault(intake, exchange);
    const received = await intake.accept(payload, { store, options, largeExports, namespace, sentAt, applyFault });

    const { status, counts, warnings, senders, loss } = received;
    const { headers } = exchange.request;
    this.note({ signal: intake.exportName, namespace, path, transport, headers, counts, status, warnings, senders });
    if (loss !== undefined) this.noteLoss(intake, namespace, warnings[0], loss);
    for (const held of received.misrouted)
      this.noteMisrouted(held, intake, namespace, { isCounted: loss === undefined });
    return received;
  }

  /** Tells verdicts that records were sent and not stored. They may have been of any kind that the intake takes. */
  private noteLoss(
    intake: Intake | undefined,
    namespace: string,
    problem: string,
    how: Pick<Refused, "isFinal" | "isExpectedAgain">,
  ): void {
    for (const account of intake?.kinds ?? (["unknown"] as const))
      this.store.noteRefused(account, namespace, { ...how, problem, isCounted: true });
    for (const account of intake?.copiesAs(this.options) ?? [])
      this.store.noteRefused(account, namespace, { ...how, problem, isCounted: false });
  }

  private noteMisrouted(
    held: SignalName,
    sentTo: Intake,
    namespace: string,
    { isCounted }: Pick<Refused, "isCounted">,
  ): void {
    const problem = `An export that holds ${held} was sent to ${sentTo.paths[0]}, which does not read them. Send them to ${SIGNALS[held].exportPath}.`;
    this.store.noteRefused(held, namespace, { problem, isFinal: true, isCounted });
  }

  /** Journals and logs one export. */
  private note(entry: JournalEntry): void {
    const { signal, path, transport, status, counts, error, warnings } = entry;
    this.journal.add(entry);
    const problem = error === undefined ? warnings.at(0) : `Refused: ${error}`;
    if (problem !== undefined) {
      this.log.warn({ path, transport, status, ...counts, warnings }, problem);
    } else if (this.log.isLevelEnabled("debug")) {
      this.log.debug(
        { path, transport, ...counts },
        `Received ${counts.accepted} ${signal === "traces" ? "spans" : signal}`,
      );
    }
  }

  private async applyFault(intake: Intake, exchange: Exchange): Promise<number> {
    const fault = this.faults.take(addressOf(exchange.request).namespace, intake);
    if (fault?.action === "partial") return fault.rejected ?? 1;
    if (fault !== undefined) await this.inflict(fault, exchange);
    return 0;
  }

  private async inflict(fault: Fault, { request, response }: Exchange): Promise<void> {
    switch (fault.action) {
      case "throttle":
        throw new Refusal("throttled", `Throttled, ${BY_FAULT_RULE}.`, { retryAfterMs: fault.retryAfterMs });
      case "unavailable":
        throw new Refusal("unavailable", `Unavailable, ${BY_FAULT_RULE}.`, { retryAfterMs: fault.retryAfterMs });
      case "reject":
        throw new Refusal("invalid", `Rejected, ${BY_FAULT_RULE}.`, { isFromFaultRule: true });
      case "disconnect":
        ((request as { stream?: ServerHttp2Stream }).stream?.session ?? request.socket).destroy();
        throw new Refusal("cancelled", `Disconnected, ${BY_FAULT_RULE}.`);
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

function refusedWhole(status: number, error: string): Pick<JournalEntry, "counts" | "status" | "error" | "warnings"> {
  return { counts: { accepted: 0, rejected: 0 }, status, error, warnings: [] };
}
