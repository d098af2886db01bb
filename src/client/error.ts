import type { Explanation } from "../common/api/replies";

/** What kind of failure a `HarnessError` is. Programs can branch on it, while messages may change. */
export type HarnessErrorCode =
  /** What was sought did not come in time. */
  | "not-found"
  /** A filter or an option is wrong, or the harness refused the request. */
  | "invalid"
  /** The harness did not answer, or is shutting down. */
  | "unreachable"
  /** An application that `launch` started exited, or ran out of time, before it was ready. */
  | "not-ready"
  /** An assertion had passed, and a record that arrived later showed it to be wrong. Only `close()` throws this. */
  | "overturned";

/** The error that the client throws. A matcher that does not hold fails in the test runner's own way instead. */
export class HarnessError extends Error {
  /** The name of the error's class. */
  override readonly name = "HarnessError";
  /** Why nothing was found, as data. It is not enumerable, so that test runners do not print it beside the message. */
  declare readonly explanation?: Explanation;
  /** The `code` of the harness's error reply, if that is what this reports. @internal */
  declare readonly replyCode?: string;

  constructor(
    /** What kind of failure this is. */
    readonly code: HarnessErrorCode,
    message: string,
    explanation?: Explanation,
  ) {
    super(message);
    Object.defineProperty(this, "explanation", { value: explanation });
  }

  /**
   * Vitest prints every other property of an error after its message, enumerable or not, and the explanation would repeat
   * that message. It calls this with no key. `JSON.stringify` always gives one, and gets the usual properties.
   */
  toJSON(key?: string): object {
    return key === undefined ? { name: this.name, message: this.message, stack: this.stack } : { ...this };
  }
}

/** The error for a request that the harness refused. @internal */
export function refusedBy(status: number, message: string, replyCode: string | undefined): HarnessError {
  const error = new HarnessError(status >= 500 ? "unreachable" : "invalid", message);
  return Object.defineProperty(error, "replyCode", { value: replyCode });
}
