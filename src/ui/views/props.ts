import type { Collector } from "../data/collector";
import type { Go, Place } from "../data/place";
import type { KeptRecord } from "../data/record-list";

export interface ViewProps<Item> {
  /** What the filter matches, or without one all that is kept. */
  entries: readonly KeptRecord<Item>[];
  collector: Collector;
  place: Place;
  go: Go;
}
