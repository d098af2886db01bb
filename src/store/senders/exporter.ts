import { clip, printable } from "../../common/text/quote";
import { processIdentityOf, sdkLanguageOf, serviceOf } from "../../intake/otlp/resource";
import type { TracedSignal } from "../trace-ids";
import type { BatchDelay } from "./batch-delay";
import type { Collections } from "./collections";
import { SenderClock } from "./sender-clock";

/** One process that exports, known by its resource. */
export class Exporter {
  readonly service: string | undefined;
  readonly sdkLanguage: string | undefined;
  /** The service name, process id and instance id, which is how a probe names this process. */
  readonly identity: string;
  readonly isSerilog: boolean;
  readonly clock = new SenderClock();
  /** Its batch delay for each signal that it has sent. */
  readonly delays: Partial<Record<TracedSignal, BatchDelay>> = {};
  collections: Collections | undefined;
  /** Its last collection was cumulative, so it sends every series every time. Others may be silent when idle. */
  isCumulative = false;
  /** Several processes send deltas under its resource. */
  hasSeveralDeltaWriters = false;
  /** At least one of its logs was written within a trace. */
  hasTracedLogs = false;
  /** At least one of its server spans said at which address it listens. */
  hasKnownAddress = false;
  /** It has sent a span that no probe reported, so some process without one shares its resource. */
  hasUnprobedProcess = false;
  lastHeardAt: number;

  constructor(
    readonly namespace: string,
    resource: Buffer,
    readonly firstHeardAt: number,
  ) {
    this.service = serviceOf(resource);
    this.sdkLanguage = sdkLanguageOf(resource);
    this.identity = processIdentityOf(resource);
    this.isSerilog = resource.includes("serilog");
    this.lastHeardAt = firstHeardAt;
  }

  get isJavaScript(): boolean {
    return this.sdkLanguage === "nodejs" || this.sdkLanguage === "webjs";
  }

  /** The JavaScript SDK starts a series at its first measurement. Most others start it with the process or the instrument. */
  get startsSeriesWhenMeasured(): boolean {
    return this.isJavaScript || this.sdkLanguage === undefined;
  }

  /** Whether its regular collections have stopped, and nothing else has come from it since. */
  hasExited(now: number): boolean {
    const { collections } = this;
    if (!this.isCumulative || collections?.intervalMs === undefined) return false;
    return now > collections.stoppedAt + (this.lastHeardAt - collections.arrivedAt);
  }
}

export function nameOfExporter({ service }: Pick<Exporter, "service">): string {
  return service === undefined ? "a service with no name" : printable(clip(service, 60));
}
