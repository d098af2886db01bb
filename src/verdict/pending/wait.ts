import type { CaptureStore } from "../../store/captures/capture";
import type { Store } from "../../store/store";
import type { Question } from "../question";

/** One verdict in a capture, at one moment. Each source of what is pending is given this. */
export interface Wait {
  readonly store: Store;
  readonly capture: CaptureStore;
  readonly question: Question;
  readonly now: number;
  /** The verdict must have seen all that had ended by this moment, and whatever that has caused. */
  readonly since: number;
  /** When the verdict was asked for. That is later than `since` if it shares the wait of an earlier one. */
  readonly askedAt: number;
  /** The timeout. */
  readonly waitMs: number;
  /** How long to wait for a span that is only likely to come. Infinity if a doubt would fail the verdict. */
  readonly likelyWaitMs: number;
}
