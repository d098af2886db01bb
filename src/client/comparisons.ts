import type { Clause, FilterJson } from "../common/terms/clause";
import { escapePattern } from "../common/text/regex-and-glob";

/**
 * A test of a value other than equality. Make one with `gt`, `gte`, `lt`, `lte`, `between`, `ne`, `contains`, `exists`
 * or `absent`.
 */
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

/** A single value that a field or an attribute can be compared with. */
export type Scalar = string | number | bigint | boolean;

/**
 * What a value can be ordered against. A string is for a severity, as in `gte("warn")`, or a duration, as in
 * `gt("250ms")`.
 */
export type Bound = number | bigint | string;

/**
 * Matches a value that is greater than this one.
 *
 * @example
 * await expect(t).not.toHaveSpan({ kind: "client", durationMs: gt(500) });
 */
export const gt = (value: Bound): Comparison => new Comparison([{ op: ">", value }]);
/**
 * Matches a value that is at least this one.
 *
 * @example
 * await expect(t).not.toHaveLog({ severity: gte("warn") });
 */
export const gte = (value: Bound): Comparison => new Comparison([{ op: ">=", value }]);
/** Matches a value that is less than this one. */
export const lt = (value: Bound): Comparison => new Comparison([{ op: "<", value }]);
/**
 * Matches a value that is at most this one.
 *
 * @example
 * await expect(t).toHaveSpan({ kind: "client" }, { count: lte(3) });
 */
export const lte = (value: Bound): Comparison => new Comparison([{ op: "<=", value }]);

/** Matches a value from `low` to `high`, with both included. */
export const between = (low: Bound, high: Bound): Comparison => new Comparison([...gte(low).tests, ...lte(high).tests]);

/** Matches a value that is present and differs from this one. A missing value does not match. */
export const ne = (value: Scalar): Comparison => new Comparison([{ op: "!=", value }]);

/** Matches a text that has this text in it. The case must be the same. */
export const contains = (text: string): Comparison => new Comparison([{ op: "~", value: escapePattern(text) }]);

/**
 * Matches any value, as long as it is present.
 *
 * @example
 * await expect(t).toHaveSpan({ attributes: { "order.id": exists() } });
 */
export const exists = (): Comparison => new Comparison([{ op: "exists" }]);
/** Matches if the field or attribute is missing. */
export const absent = (): Comparison => new Comparison([{ op: "absent" }]);
