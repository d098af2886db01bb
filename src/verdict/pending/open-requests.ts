import { quote } from "../../common/text/quote";
import { failing } from "../doubts/doubt";
import type { Pending } from "./pending";
import type { Wait } from "./wait";

/** A request of the test's whose response has not ended. The application is still at work on it, so this is certain. */
export function openRequests({ capture }: Wait): Pending[] {
  const [request] = capture.requests.open;
  if (request === undefined) return [];
  const reason = `the response to ${quote(request, 200)} has not ended. Wait for it, cancel it, or raise the timeout.`;
  return [{ until: Infinity, giveUp: () => failing("request-open", reason) }];
}
