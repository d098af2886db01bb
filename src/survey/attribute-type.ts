import type { AnyValue } from "../../gen/opentelemetry/proto/common/v1/common_pb";

const TYPE_NAMES: Record<string, string | undefined> = {
  stringValue: "string",
  boolValue: "boolean",
  intValue: "int",
  doubleValue: "double",
  bytesValue: "bytes",
  kvlistValue: "map",
};

/** A value's type in the words of a registry, such as `int` or `string[]`. It is `[]` for an empty array, and `null` for no value. */
export function typeOf(holder: AnyValue | undefined): string {
  if (holder?.value.case !== "arrayValue") return TYPE_NAMES[holder?.value.case ?? ""] ?? "null";
  // An array may have holes, and ints pass as doubles.
  const types = new Set(
    holder.value.value.values.map(
      (element) => TYPE_NAMES[element.value.case ?? ""] ?? (element.value.case ? "array" : "null"),
    ),
  );
  types.delete("null");
  if (types.has("double")) types.delete("int");
  return `${types.size > 1 ? "mixed" : [...types].join()}[]`;
}
