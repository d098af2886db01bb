import type { VerdictRecord } from "../../common/api/captures";
import { formatDuration } from "../../common/text/units";
import type { Exporter } from "../../store/senders/exporter";
import type { LateJudge, LateRecord } from "./late-judge";
import { type Timing, timingOf, type VerdictTimes } from "./timing";

/** Past this many late records of one verdict, the rest are not kept. So many have long since decided it. */
const MAX_LATE_RECORDS = 1000;

/** What a late record has shown about a verdict. */
export interface LateFinding {
  code: "overturned" | "late-record";
  /** It completes a sentence that begins with the assertion. */
  reason: string;
}

/** An absence or an upper bound that held, with the records that have come for it since. */
export class PassedVerdict {
  finding: LateFinding | undefined;
  private readonly late: { record: LateRecord; timing: Timing }[] = [];

  constructor(
    readonly judge: LateJudge,
    readonly times: VerdictTimes,
    readonly record: VerdictRecord,
  ) {}

  /** Hears of a record for which `judge.mayCount` holds. Returns whether it bears on this verdict. */
  add(record: LateRecord, sender: Exporter, nowMs: number): boolean {
    if (this.finding?.code === "overturned" || this.late.length >= MAX_LATE_RECORDS) return false;
    const timing = timingOf(record, sender, this.times, nowMs, this.judge.leaks);
    if (timing !== "unrelated") this.late.push({ record, timing });
    return timing !== "unrelated";
  }

  /** Returns the finding if it is new, or graver than the one before. */
  judgeAgain(nowMs: number): LateFinding | undefined {
    const { judge, late } = this;
    const later = formatDuration(Math.max(nowMs - this.times.answeredMs, 0));
    const ended = late.filter(({ timing }) => timing === "ended").map(({ record }) => record);
    const certain = ended.length > 0 && !judge.isNegated ? judge.breach(ended) : undefined;
    if (certain !== undefined)
      return this.find(
        "overturned",
        `passed, but was wrong. This had ended before it was asked for, and arrived ${later} after it passed:`,
        certain,
      );
    const possible = this.finding === undefined ? judge.breach(late.map(({ record }) => record)) : undefined;
    if (possible === undefined) return undefined;
    const how = late.some(({ timing }) => timing === "clock-in-doubt")
      ? "Its sender's clock is in doubt, so this may have happened before it was asked for"
      : "This had started before it was asked for";
    return this.find(
      "late-record",
      `passed, but may have been wrong. ${how}, and arrived ${later} after it passed:`,
      possible,
    );
  }

  private find(code: LateFinding["code"], headline: string, shown: string[]): LateFinding {
    const reason = [headline, ...shown].join("\n");
    this.finding = { code, reason: this.judge.leaks?.maskLines(reason) ?? reason };
    return this.finding;
  }
}
