import type { SignalName } from "../../common/api/signals";
import type { Hit } from "../../store/batch";
import type { LeakFinder } from "../leaks/finder";

export interface LateRecord extends Hit {
  kind: SignalName;
}

/** Judges records that arrive after an absence or an upper bound has held. It must not keep its capture alive. */
export interface LateJudge {
  /** The sequence of the last batch that the verdict had read. */
  through: number;
  /** The signals of which it reads the capture's own records. */
  own: readonly SignalName[];
  /** The signals of which it also reads the records that no capture owns. */
  beyond: readonly SignalName[];
  leaks?: LeakFinder;
  /** A span that breaks it now may stop doing so when its relative arrives, so it is never overturned. */
  isNegated?: boolean;
  /** A quick first test. False if the record cannot bear on it. */
  mayCount(record: LateRecord): boolean;
  /** If the verdict would not have held with these records too, the lines that show one of them. */
  breach(late: LateRecord[]): string[] | undefined;
}
