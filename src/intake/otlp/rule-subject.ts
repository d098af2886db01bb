import type { Cursor } from "../../codec/wire/cursor";
import type { Field } from "../../codec/wire/layout";

export interface Warning {
  problem: string;
  /** Any byte of the field that it concerns, its tag and length included. */
  offset: number;
  /** A field below that one, which may be absent. */
  field?: string;
}

/** Messages with rules have fields numbered below this. */
const RULE_FIELDS = 17;

/** One checked message, as a rule sees it. It knows where the checker saw each field, so a rule need not search. */
export class RuleSubject {
  /** Messages with rules stand at most this deep: metric, histogram, point, exemplar. Checks never interleave. */
  private static readonly ranges = new Int32Array(4 * RULE_FIELDS * 2);
  start = 0;
  end = 0;
  private depth = 0;
  private present = 0;

  constructor(
    readonly cursor: Cursor,
    private readonly report: (warning: Warning) => void,
  ) {}

  note(depth: number, number: number, start: number, end: number): void {
    const at = (depth * RULE_FIELDS + number) * 2;
    RuleSubject.ranges[at] = start;
    RuleSubject.ranges[at + 1] = end;
  }

  moveTo(depth: number, present: number, start: number, end: number): this {
    this.depth = depth;
    this.present = present;
    this.start = start;
    this.end = end;
    return this;
  }

  has(field: Field): boolean {
    return (this.present & (1 << field.number)) !== 0;
  }

  /** Rests the cursor on a singular field, or on nothing if it is absent. */
  at(field: Field): Cursor {
    const at = (this.depth * RULE_FIELDS + field.number) * 2;
    const has = this.has(field);
    this.cursor.start = has ? RuleSubject.ranges[at] : 0;
    this.cursor.end = has ? RuleSubject.ranges[at + 1] : 0;
    return this.cursor;
  }

  warn(problem: string, field?: Field): void {
    this.report({ problem, offset: this.start - 1, field: field?.jsonName });
  }
}
