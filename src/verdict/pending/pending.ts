import type { FoundDoubt } from "../doubts/doubt";

/** A server ends its span, and records its duration, a moment after the caller has had the response. */
export const WRAP_UP_MS = 10;
/** A guess that something will come is acted on for this many captures. After that it has been wrong often enough. */
export const MAX_WAITS_IN_VAIN = 3;

/** Something that has yet to arrive, and that a verdict must wait for. It is listed for as long as it has not come. */
export interface Pending {
  /** When the waiting for it ends, unless time runs out first. Infinity if it is certain to come, or to be missed. */
  until: number;
  /** It is waited for even after the timeout. */
  outlastsTimeout?: boolean;
  /** Its end does not wake the verdict, and is expected within milliseconds. */
  isImminent?: boolean;
  /** Called if the verdict is given while this is still listed. It returns the doubt that this casts, if any. */
  giveUp?(): FoundDoubt | undefined;
}
