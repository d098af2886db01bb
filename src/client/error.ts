import type { Explanation } from "../common/api/replies";

export type HarnessErrorCode =
  /** What was sought did not come in time. */
  | "not-found"
  /** A filter or an option is wrong, or the harness refused the request. */
  | "invalid"
  /** The harness did not answer, or is shutting down. */
  | "unreachable";

export class HarnessError extends Error {
  override readonly name = "HarnessError";
  /** Not enumerable, so that test runners do not print it beside the message that says the same. */
  declare readonly explanation?: Explanation;

  constructor(
    readonly code: HarnessErrorCode,
    message: string,
    explanation?: Explanation,
  ) {
    super(message);
    Object.defineProperty(this, "explanation", { value: explanation });
  }
}
