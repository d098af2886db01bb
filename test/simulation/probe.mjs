/** The probe of a simulated service. It answers each ask after a moment, or after the stall that the service is in. */
export class Probe {
  /** When each of its reports was made, and when it arrived. */
  reports = [];
  #unreported = new Set();

  constructor(service) {
    const { store, dice } = service.world;
    this.service = service;
    this.providers = ["spans", "logs"].map((signal) => ({
      ...{ signal, serviceName: service.name, processPid: "", serviceInstanceId: "" },
    }));
    /** The share of its spans that the SDK drops. */
    this.dropShare = dice.pick([0, 0, 0, 0, 0.03]);
    const send = (ask) => void this.#answer(ask);
    store.probes.attach({ probeId: service.name, namespace: "", processId: 1, providers: this.providers, send });
  }

  /** Hears of a span as it starts, and of any record as it finishes. */
  note(record) {
    this.#unreported.add(record);
  }

  async #answer({ id }) {
    const { service, providers } = this;
    const { store, clock, dice } = service.world;
    await service.pause(dice.between(0.1, 3));
    const records = [...this.#unreported];
    this.#unreported.clear();
    const madeAt = clock.now();
    const of = (signal) => records.filter((record) => record.signal === signal);
    const ageOf = (record) => clock.now() - (record.endedAt ?? record.startedAt);
    const spans = of("spans").map((span) => ({
      ...idsOf(span),
      ...{ parentSpanId: span.parentSpanId ?? "", name: span.name, links: span.links.map(idsOf) },
      ...{ isOpen: span.endedAt === undefined, ageMs: ageOf(span) },
    }));
    const logs = of("logs").map((log) => ({
      ...idsOf(log),
      ...{ timeUnixMs: Number((BigInt(log.endStamp) + 500_000n) / 1_000_000n), ageMs: ageOf(log) },
    }));
    for (const processor of Object.values(service.processors)) processor.flush();
    // The report and the flushed exports race each other.
    await clock.sleep(dice.between(0.1, 3));
    const report = { askId: id, isLast: false, providers, spans, logs, collections: [], descriptions: [] };
    this.reports.push({ madeAt, arrivedAt: clock.now() });
    store.probes.report(service.name, "", report);
  }
}

const idsOf = ({ traceId = "", spanId = "" }) => ({ traceId, spanId });
