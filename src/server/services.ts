import type { Logger } from "pino";
import type { CaptureDefaults } from "../common/api/captures";
import type { ServerOptions } from "../common/api/options";
import type { Judging } from "../verdict/judging";
import type { Calls } from "./http/calls";
import type { Receiver } from "./ingest/receiver";

/** What the routes of one server share. */
export interface Services extends Judging {
  readonly options: ServerOptions;
  readonly captureDefaults: CaptureDefaults;
  readonly receiver: Receiver;
  readonly calls: Calls;
  readonly log: Logger;
  /** The variables around whoever started it that can keep telemetry from arriving. */
  readonly inherited: string;
  readonly outlivesTests: boolean;
}
