import { createRequire } from "node:module";
import { Probe } from "./probe.mjs";

const built = (path) => createRequire(import.meta.url)(`../../dist/src/${path}`);
const { readExport } = built("intake/otlp/read-export");
const { SIGNALS } = built("intake/otlp/signals");

const KINDS = { internal: 1, server: 2, client: 3, producer: 4, consumer: 5 };
const RETRY_AFTER_MS = 1000;
const toAttributes = (entries) =>
  Object.entries(entries).map(([key, stringValue]) => ({ key, value: { stringValue } }));

/** One process with an SDK: its clock, its stalls, and a batch processor for each signal. */
export class Service {
  stalledUntil = 0;

  constructor(world, name) {
    const { dice } = world;
    this.world = world;
    this.name = name;
    this.ticks = dice.chance(0.4);
    this.skewMs = dice.chance(0.8) ? 0 : dice.pick([-5000, -300, -30, 30, 2000]);
    this.faultShare = dice.pick([0, 0, 0, 0.15]);
    this.processors = {
      spans: new Processor(this, "spans", dice.pick([50, 50, 50, 200, 1000])),
      logs: new Processor(this, "logs", dice.pick([50, 50, 200, 1000])),
    };
    if (world.probeShare > 0 && dice.chance(world.probeShare)) this.probe = new Probe(this);
  }

  /** Its own reading of the time, in nanoseconds. */
  timestamp() {
    return String(BigInt(Math.round((this.world.clock.exactUnixMs() + this.skewMs) * 1000)) * 1000n);
  }

  /** Waits so long, and then for any stall to end. */
  async pause(ms) {
    const { clock } = this.world;
    await clock.sleep(ms);
    while (this.stalledUntil > clock.now()) await clock.sleep(this.stalledUntil - clock.now());
  }

  finish(record) {
    record.endedAt = this.world.clock.now();
    record.endStamp = this.timestamp();
    this.probe?.note(record);
    const isDropped = record.signal === "spans" && this.probe && this.world.dice.chance(this.probe.dropShare);
    if (!isDropped) this.processors[record.signal].add(record);
  }

  encode(signal, records) {
    const resource = {
      attributes: toAttributes({ "service.name": this.name, "telemetry.sdk.language": this.ticks ? "go" : "nodejs" }),
    };
    const request =
      signal === "spans"
        ? { resourceSpans: [{ resource, scopeSpans: [{ spans: records.map(toSpan) }] }] }
        : { resourceLogs: [{ resource, scopeLogs: [{ logRecords: records.map(toLog) }] }] };
    return readExport(SIGNALS[signal], { format: "json", body: Buffer.from(JSON.stringify(request)) }, false)
      .recordSets;
  }
}

/** Sends one export at a time: after a delay from the first record of a batch, or on a tick. */
class Processor {
  #queue = [];
  #isRunning = false;

  constructor(service, signal, delayMs) {
    Object.assign(this, { service, signal, delayMs, phaseMs: service.world.dice.between(0, delayMs) });
  }

  add(record) {
    this.#queue.push(record);
    if (!this.#isRunning) void this.#run();
  }

  /** Sends what is queued at once, even while another export is under way. */
  flush() {
    if (this.#queue.length > 0) void this.#deliver(this.#queue.splice(0));
  }

  async #run() {
    const { service, delayMs, phaseMs } = this;
    this.#isRunning = true;
    while (this.#queue.length > 0) {
      await service.pause(service.ticks ? delayMs - ((service.world.clock.now() + phaseMs) % delayMs) : delayMs);
      if (this.#queue.length > 0) await this.#deliver(this.#queue.splice(0));
    }
    this.#isRunning = false;
  }

  async #deliver(records) {
    const { service, signal } = this;
    const { store, clock, dice, holdUps } = service.world;
    const identity = { namespace: "", signal, fingerprint: dice.hex(12) };
    const holdUp = { beganAt: clock.now(), endedAt: Infinity };
    for (let attempts = 1; ; attempts++) {
      const delivery = store.deliveries.begin("", signal);
      await clock.sleep(dice.chance(service.faultShare) ? dice.between(100, 900) : dice.between(0.5, 3));
      const isRefused = attempts < 4 && dice.chance(service.faultShare);
      if (isRefused) {
        const problem = "Throttled.";
        store.deliveries.expectRetry({ ...identity, problem }, RETRY_AFTER_MS);
        store.noteRefused(signal, "", { problem, isFinal: false, isCounted: true, isExpectedAgain: true });
      } else {
        store.add(
          signal,
          "",
          service.encode(signal, records),
          store.deliveries.firstSentAt(identity) ?? delivery.beganAt,
        );
        store.deliveries.noteStored(identity);
      }
      store.deliveries.end(delivery);
      if (!isRefused) break;
      await service.pause(RETRY_AFTER_MS);
    }
    for (const record of records) record.arrivedAt = clock.now();
    holdUp.endedAt = clock.now();
    if (holdUp.endedAt - holdUp.beganAt > 50) holdUps.push(holdUp);
  }
}

function toSpan({ traceId, spanId, parentSpanId, links, kind, name, attributes, startStamp, endStamp, isError }) {
  return {
    ...{ traceId, spanId, parentSpanId, name, kind: KINDS[kind], attributes: toAttributes(attributes) },
    links: links.map((link) => ({ traceId: link.traceId, spanId: link.spanId })),
    startTimeUnixNano: startStamp,
    endTimeUnixNano: endStamp,
    status: { code: isError ? 2 : 0 },
  };
}

function toLog({ traceId, spanId, text, endStamp }) {
  return { traceId, spanId, observedTimeUnixNano: endStamp, body: { stringValue: text } };
}
