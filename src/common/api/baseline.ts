import type { Report } from "./findings";
import type { Verdict } from "./verdicts";

/**
 * The answer to a request for a baseline. It holds if a baseline could be made, and `count` is the number of records
 * that went into it.
 */
export interface BaselineVerdict extends Verdict {
  /** The text of the file. It is empty unless the verdict holds. */
  baseline: string;
  /** The check by the conventions, if one was asked for. */
  report?: Report;
}

/** One cause of differences between two baselines, in one service. */
export interface Change {
  kind: "removed" | "renamed" | "changed" | "added";
  breaking: boolean;
  service: string;
  /**
   * Where the change was found, or the first such signal if there are several. A service that came or went counts as
   * `resource`.
   */
  signal: "resource" | "spans" | "metrics" | "logs" | "findings";
  /** The name or key that changed. For a rename, this is the old one. */
  subject: string;
  message: string;
}
