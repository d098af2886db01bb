/** How one field of a request for a verdict is written in each of the ways to ask. */
export interface ExpectField {
  /** What it holds in a POST, and over gRPC. */
  type: keyof ValueTypes;
  /** Its name in the query string of a GET. */
  setting?: string;
  /** Its flag on `odd expect`, with the flag's help. */
  flag?: readonly [usage: string, help: string];
  /** The matchers take it as an option of the same name. */
  isOption?: boolean;
}

interface ValueTypes {
  boolean: boolean;
  count: number;
  string: string;
  strings: readonly string[];
  /** A list of filter messages, or of terms. */
  json: readonly (object | string)[];
}

/**
 * The fields of a request for a verdict. The REST routes, the gRPC service, the OpenAPI description, the command and the
 * matchers all read this table. A new field needs a row here and a number in `expect_service.proto`.
 */
export const EXPECT_FIELDS = {
  terms: { type: "strings" },
  filters: { type: "json" },
  pattern: { type: "string" },
  exact: {
    type: "boolean",
    flag: ["--exact", "each indented line is a direct child, and each span of the trace needs a line"],
    isOption: true,
  },
  omit: {
    type: "json",
    flag: ["--omit <term>", "match the pattern without the spans that fit all of these; repeatable"],
    isOption: true,
  },
  vacuous: { type: "string" },
  atLeast: { type: "count", setting: "at_least", flag: ["--at-least <count>", "expect this many or more"] },
  atMost: { type: "count", setting: "at_most", flag: ["--at-most <count>", "expect this many or fewer"] },
  per: {
    type: "string",
    setting: "per",
    flag: ["--per <field>", "the bounds hold for each value of this field, such as attr.db.query.text"],
    isOption: true,
  },
  leaks: {
    type: "strings",
    setting: "leak",
    flag: ["--leak <text>", "count the records that hold this text, plain or encoded; repeatable"],
  },
  allowEmpty: {
    type: "boolean",
    setting: "allow_empty",
    flag: ["--allow-empty", "let an upper bound hold though nothing has arrived"],
    isOption: true,
  },
  waitMs: { type: "count", setting: "wait_ms" },
  watchMs: { type: "count", setting: "watch_ms" },
  likelyWaitMs: { type: "count" },
} as const satisfies Record<string, ExpectField>;

export type ExpectFieldName = keyof typeof EXPECT_FIELDS;

/** The body of a POST to an `expect` route. */
export type ExpectRequest = { [Name in ExpectFieldName]?: ValueTypes[(typeof EXPECT_FIELDS)[Name]["type"]] };

export const EXPECT_FIELD_LIST = Object.entries(EXPECT_FIELDS) as [ExpectFieldName, ExpectField][];

/** The type of each field, by its name. */
export const EXPECT_MEMBERS = Object.fromEntries(EXPECT_FIELD_LIST.map(([name, { type }]) => [name, type])) as {
  [Name in ExpectFieldName]: (typeof EXPECT_FIELDS)[Name]["type"];
};
