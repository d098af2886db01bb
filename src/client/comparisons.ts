import type { Clause, FilterJson } from "../common/terms/clause";
import { escapePattern } from "../common/text/regex-and-glob";

/** A test of a value other than equality. Make one with `gt`, `contains`, `exists` and their kin. */
export class Comparison {
  /** Keeps a plain object from passing for one. */
  declare private readonly brand: never;

  /** @internal All must hold. */
  readonly tests: readonly Test[];

  /** @internal */
  constructor(tests: readonly Test[]) {
    this.tests = tests;
  }
}

/** @internal */
export interface Test {
  op: Clause["op"];
  value?: unknown;
  /** What it asks of an attribute or a body, where that is more than the rest says. */
  typed?: FilterJson;
}

export type Scalar = string | number | bigint | boolean;

/** A string is for what has named steps, such as `gte("warn")` or `gt("250ms")`. */
type Bound = number | bigint | string;

export const gt = (value: Bound): Comparison => new Comparison([{ op: ">", value }]);
export const gte = (value: Bound): Comparison => new Comparison([{ op: ">=", value }]);
export const lt = (value: Bound): Comparison => new Comparison([{ op: "<", value }]);
export const lte = (value: Bound): Comparison => new Comparison([{ op: "<=", value }]);

/** Both ends included. */
export const between = (low: Bound, high: Bound): Comparison => new Comparison([...gte(low).tests, ...lte(high).tests]);

/** Present, and anything but this. */
export const ne = (value: Scalar): Comparison => new Comparison([{ op: "!=", value }]);

export const contains = (text: string): Comparison => new Comparison([{ op: "~", value: escapePattern(text) }]);

export const exists = (): Comparison => new Comparison([{ op: "exists" }]);
export const absent = (): Comparison => new Comparison([{ op: "absent" }]);
