import type { AnyValue, KeyValue } from "../../../gen/opentelemetry/proto/common/v1/common_pb";
import { asBuffer } from "../../codec/wire/as-buffer";
import type { PlainAttributes, PlainNumber, PlainValue } from "../../common/api/plain";

export function plainNumber(value: number | bigint): PlainNumber {
  const fits = typeof value === "bigint" ? Number.isSafeInteger(Number(value)) : Number.isFinite(value);
  return fits ? Number(value) : String(value);
}

export function hex(id: Uint8Array): string {
  return asBuffer(id).toString("hex");
}

/** An empty or all-zero id says that there is none. */
export function optionalId(id: Uint8Array): string | undefined {
  return id.some((byte) => byte !== 0) ? hex(id) : undefined;
}

/** Of a repeated key, the last value stands. `fromEntries` keeps a key such as `__proto__` an ordinary one. */
export function plainAttributes(entries: KeyValue[]): PlainAttributes {
  return Object.fromEntries(entries.map(({ key, value }) => [key, plainValue(value)]));
}

export function plainValue(holder: AnyValue | undefined): PlainValue {
  const value = holder?.value;
  switch (value?.case) {
    case "stringValue":
    case "boolValue":
      return value.value;
    case "intValue":
    case "doubleValue":
      return plainNumber(value.value);
    case "bytesValue":
      return Buffer.from(value.value).toString("base64");
    case "arrayValue":
      return value.value.values.map(plainValue);
    case "kvlistValue":
      return plainAttributes(value.value.values);
    default:
      return null;
  }
}
