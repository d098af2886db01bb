import { printJson } from "../../codec/json/print";
import { layoutOf } from "../../codec/wire/layout";
import { isSignalName } from "../../common/api/signals";
import type { Kind } from "../../intake/kind";
import { toFlat, toRequest } from "../../intake/otlp/flat";
import { SIGNALS } from "../../intake/otlp/signals";
import { toPlain } from "../../query/plain/records";
import type { Hit } from "../../store/batch";
import type { Format } from "./parameters";

/** One result as JSON text, on one line. */
export function printItem(kind: Kind, { batch, index }: Hit, format: Format): string {
  const { name } = kind;
  if (format === "proto3") return printJson(layoutOf(kind.flat), toFlat(kind, batch.records, index), "proto3");
  if (!isSignalName(name)) return printJson(kind.stored, batch.records.slice(index), "dotnet");
  if (format === "otlp") return printJson(SIGNALS[name].request, toRequest(batch.records, index), "otlp");
  return JSON.stringify(toPlain(name, batch.searchable, index));
}
