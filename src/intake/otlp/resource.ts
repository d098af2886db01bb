import { Cursor } from "../../codec/wire/cursor";
import type { Provider } from "../../common/api/probe";
import { KeyValueField } from "./common-messages";

const SERVICE_NAME = Buffer.from("service.name");
const SDK_LANGUAGE = Buffer.from("telemetry.sdk.language");
const IDENTITY_KEYS = [SERVICE_NAME, Buffer.from("process.pid"), Buffer.from("service.instance.id")];
const RESOURCE_ATTRIBUTES = 1;
const STRING_VALUE = 1;
const INT_VALUE = 3;
const MAX_NAME_BYTES = 1024;

/** The `service.name` of a Resource message. */
export function serviceOf(resource: Buffer): string | undefined {
  return textUnder(SERVICE_NAME, resource);
}

/** The `telemetry.sdk.language` of a Resource message. */
export function sdkLanguageOf(resource: Buffer): string | undefined {
  return textUnder(SDK_LANGUAGE, resource);
}

/** What tells one process's resource from another's, in the form that a probe gives it. */
export function processIdentityOf(resource: Buffer): string {
  const [serviceName, processPid, serviceInstanceId] = IDENTITY_KEYS.map(
    (key) => textUnder(key, resource, { orDigits: true }) ?? "",
  );
  return joinIdentity({ serviceName, processPid, serviceInstanceId });
}

export function joinIdentity({ serviceName, processPid, serviceInstanceId }: Omit<Provider, "signal">): string {
  return `${serviceName}\n${processPid}\n${serviceInstanceId}`;
}

function textUnder(key: Buffer, resource: Buffer, { orDigits = false } = {}): string | undefined {
  const cursor = new Cursor(resource);
  for (let at = 0; cursor.seek(RESOURCE_ATTRIBUTES, at, resource.length);) {
    const entryStart = cursor.start;
    at = cursor.end;
    if (!cursor.find(KeyValueField.Key, entryStart, at).equals(key)) continue;
    const { start, end } = cursor.find(KeyValueField.Value, entryStart, at);
    if (orDigits && cursor.seek(INT_VALUE, start, end)) return String(cursor.numeric("int64"));
    if (!cursor.seek(STRING_VALUE, start, end)) return undefined;
    return cursor.slice().toString("utf8", 0, MAX_NAME_BYTES);
  }
  return undefined;
}
