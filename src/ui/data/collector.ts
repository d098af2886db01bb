import type { Stats } from "../../common/api/control";
import type { PlainRecords } from "../../common/api/plain";
import { type Api, ApiError } from "./api";
import { KEPT, type KeptRecord, RecordList, type ShownSignal } from "./record-list";
import { repeat } from "./repeat";

const POLL_MS = 300;

export type LinkState = "connecting" | "live" | "gone" | "locked";

export type Kept = { [S in ShownSignal]: readonly KeptRecord<PlainRecords[S]>[] };

export interface Collected {
  link: LinkState;
  /** What the server objected to, if it did. */
  problem?: string;
  stats?: Stats;
  kept: Kept;
}

/** Gathers everything that arrives in one namespace, and tells whether the server is still there. */
export class Collector {
  /** The cursor at the last clear. Nothing from before it is shown again. */
  readonly floors = { spans: "0", logs: "0", metrics: "0", profiles: "0" };
  private readonly cursors = { ...this.floors };
  private readonly lists: { [S in ShownSignal]: RecordList<PlainRecords[S]> } = {
    spans: new RecordList(KEPT.spans),
    logs: new RecordList(KEPT.logs),
    metrics: new RecordList(KEPT.metrics),
    profiles: new RecordList(KEPT.profiles),
  };

  constructor(readonly api: Api) {}

  get kept(): Kept {
    const { spans, logs, metrics, profiles } = this.lists;
    return { spans: spans.entries, logs: logs.entries, metrics: metrics.entries, profiles: profiles.entries };
  }

  /** Returns the function that stops it. */
  start(publish: (collected: Collected) => void): () => void {
    return repeat(POLL_MS, async (isStopped) => {
      const state = await this.poll().catch((error: unknown) => failed(error));
      if (!isStopped()) publish({ ...state, kept: this.kept });
    });
  }

  clear(): void {
    Object.assign(this.floors, this.cursors);
    for (const list of Object.values(this.lists)) list.clear();
  }

  private async poll(): Promise<Omit<Collected, "kept">> {
    const stats = await this.api.get<Stats>("/control/v1/stats");
    await Promise.all((Object.keys(KEPT) as ShownSignal[]).map((signal) => this.take(signal)));
    return { link: "live", stats };
  }

  /** Takes as many as the page can keep, or where that reply would be too large, a quarter as many. */
  private async take<S extends ShownSignal>(signal: S, last: number = KEPT[signal]): Promise<void> {
    const page = await this.api
      .records(signal, [], this.cursors[signal], last, { raw: true })
      .catch((error: unknown) => {
        if (error instanceof ApiError && error.status === 400 && last > 1) return undefined;
        throw error;
      });
    if (page === undefined) return this.take(signal, Math.floor(last / 4));
    const { entries, cursor } = page;
    this.cursors[signal] = cursor;
    this.lists[signal].add(entries);
  }
}

function failed(error: unknown): Omit<Collected, "kept"> {
  if (!(error instanceof ApiError) || error.status === 0 || error.status === 503) return { link: "gone" };
  return { link: error.status === 401 ? "locked" : "live", problem: error.message };
}
