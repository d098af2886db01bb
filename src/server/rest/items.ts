import { printJson } from "../../codec/json/print";
import { toFlat, toRequest } from "../../intake/otlp/flat";
import type { Signal } from "../../intake/otlp/signals";
import { toPlain } from "../../query/plain/records";
import type { Hit } from "../../store/batch";
import { layoutOf } from "../../codec/wire/layout";
import type { Format } from "./parameters";

/** One result as JSON text, on one line. */
export function printItem(signal: Signal, { batch, index }: Hit, format: Format): string {
  switch (format) {
    case "proto3":
      return printJson(layoutOf(signal.flat), toFlat(batch.records, index), "proto3");
    case "otlp":
      return printJson(signal.request, toRequest(batch.records, index), "otlp");
    case "plain":
      return JSON.stringify(toPlain(signal.name, batch.searchable, index));
  }
}
