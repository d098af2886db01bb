import { getHeapStatistics, setFlagsFromString } from "node:v8";

const SMALL_HEAP_BYTES = 48 * 1024 * 1024;
/** A small heap may grow by this much before V8 collects it. Zero restores V8's own choice. */
const SMALL_HEAP_GROWTH_PERCENT = 400;
const CHECK_INTERVAL_MS = 250;

/**
 * The cache lies outside V8's heap, but its growth counts towards the heap's limit. While the heap is small, that
 * has V8 collect everything after each 20 MB of exports, which costs an eighth of the ingest rate. So a small heap
 * gets more room to grow, and a large one keeps V8's own policy. The flag is process-wide: only `serve` sets it.
 */
export function keepHeapHeadroom(): void {
  let wasSmall = false;
  setInterval(() => {
    const isSmall = getHeapStatistics().used_heap_size < SMALL_HEAP_BYTES;
    if (isSmall !== wasSmall) setFlagsFromString(`--heap-growing-percent=${isSmall ? SMALL_HEAP_GROWTH_PERCENT : 0}`);
    wasSmall = isSmall;
  }, CHECK_INTERVAL_MS).unref();
}
