import { Refusal } from "../common/refusal";
import { HarnessError } from "./error";

/** A Refusal comes from code that the client shares with the server. Users see one class of error. */
export function toHarnessError(error: unknown): unknown {
  return error instanceof Refusal ? new HarnessError("invalid", error.message) : error;
}

/** Notes the line of the test that called `entry`, and returns a function that points an error's stack at it. */
export function noteCaller(entry: (...args: never[]) => unknown): (error: Error) => void {
  const origin = { stack: "" };
  Error.captureStackTrace(origin, entry);
  return (error) => {
    error.stack = `${error.name}: ${error.message}${origin.stack.replace(/^.*/, "")}`;
  };
}

/** Runs `work`, and if it fails, points the error's stack at the line of the test that called `entry`. */
export async function withCallerStack<T>(entry: (...args: never[]) => unknown, work: () => Promise<T>): Promise<T> {
  const pointAtCaller = noteCaller(entry);
  try {
    return await work();
  } catch (thrown) {
    const error = toHarnessError(thrown);
    if (error instanceof HarnessError) pointAtCaller(error);
    throw error;
  }
}
