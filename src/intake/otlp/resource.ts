import { Cursor } from "../../codec/wire/cursor";
import { KeyValueField } from "./values";

const SERVICE_NAME = Buffer.from("service.name");
const SDK_LANGUAGE = Buffer.from("telemetry.sdk.language");
const RESOURCE_ATTRIBUTES = 1;
const STRING_VALUE = 1;
const MAX_NAME_BYTES = 1024;

/** The `service.name` of a Resource message. */
export function serviceOf(resource: Buffer): string | undefined {
  return textUnder(SERVICE_NAME, resource);
}

/** The `telemetry.sdk.language` of a Resource message. */
export function sdkLanguageOf(resource: Buffer): string | undefined {
  return textUnder(SDK_LANGUAGE, resource);
}

function textUnder(key: Buffer, resource: Buffer): string | undefined {
  const cursor = new Cursor(resource);
  for (let at = 0; cursor.seek(RESOURCE_ATTRIBUTES, at, resource.length);) {
    const entryStart = cursor.start;
    at = cursor.end;
    if (!cursor.find(KeyValueField.Key, entryStart, at).equals(key)) continue;
    cursor.find(KeyValueField.Value, entryStart, at);
    if (!cursor.seek(STRING_VALUE, cursor.start, cursor.end)) return undefined;
    return cursor.slice().toString("utf8", 0, MAX_NAME_BYTES);
  }
  return undefined;
}
