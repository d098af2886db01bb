import type { Basis, Doubt } from "./doubts";

export const CAPTURE_HEADER = "x-odd-capture";

/** How many requests a test has made to the application, from a client that knows of every one. */
export const REQUEST_COUNT_HEADER = "x-odd-request-count";

/** How long a capture stays open once nobody asks about it. */
export const CAPTURE_IDLE_MS = 10 * 60_000;

export interface CaptureInfo {
  id: string;
  /** The id of the capture's trace. An untraced capture has none. */
  traceId?: string;
  /** The headers to send with each request to the application. */
  headers: Record<string, string>;
  /** The timeout of the capture's verdicts that give none of their own. It is absent if the usual default applies. */
  defaultWaitMs?: number;
}

/** What a harness gives each capture that does not say otherwise. */
export interface CaptureDefaults {
  defaultWaitMs?: number;
  failOnDoubt?: boolean;
  /** Filter messages for spans. */
  ignore?: object[];
}

/** One verdict, as the record of captures keeps it. */
export interface VerdictRecord {
  /** What was expected, such as `no span matching status=error`. */
  question: string;
  /** A verdict is `overturned` if it held, and a record that arrived later showed that to be wrong. */
  outcome: "held" | "failed" | "overturned";
  basis?: Basis;
  doubts: Doubt[];
  /** Why it failed. Only with `messages=true`, and only for the first few failures of a capture. */
  message?: string;
}

/** One capture, open or closed, with its verdicts. */
export interface CaptureRecord {
  id: string;
  /** The test's name, if it was given. */
  name?: string;
  /** The id of the capture's trace. An untraced capture has none. */
  traceId?: string;
  namespace: string;
  /** When the capture was opened, in ISO 8601. */
  openedAt: string;
  /** When the capture was closed. It is absent while the capture is open. */
  closedAt?: string;
  verdicts: VerdictRecord[];
  /** How many more verdicts it had, if they were too many to keep. */
  omittedVerdicts?: number;
}
