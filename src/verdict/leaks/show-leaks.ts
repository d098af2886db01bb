import { clip, printable, quote } from "../../common/text/quote";
import { plural } from "../../common/text/units";
import { KINDS } from "../../intake/kinds";
import { restOn, senderOf } from "../../query/explain/record-summary";
import { listBlocks } from "../blocks";
import type { Found } from "../found";
import type { Leak, LeakFinder } from "./finder";

const MAX_RECORDS = 10;
const MAX_PLACES = 12;
/** Masking decodes, and a sender's string can be megabytes long. */
const MAX_MASKED_LENGTH = 16 * 1024;
const CONTEXT_LENGTH = 30;
const STRING_VALUE = 1;

/** Each record that leaks, and under it each place, with the texts masked. */
export function showLeaks(finder: LeakFinder, found: Found[], count: number): string[] {
  const blocks = found.map((hit) => {
    const places = finder.leaksIn(KINDS[hit.kind], hit, MAX_PLACES).map((leak) => showLeak(finder, leak));
    return [nameRecord(finder, hit), ...new Set(places)];
  });
  return listBlocks(blocks, { count, maxShown: MAX_RECORDS, describeRest: (others) => plural(others, "more record") });
}

function nameRecord(finder: LeakFinder, hit: Found): string {
  const { kind } = hit;
  const title = restOn(KINDS[kind].title, kind, hit);
  const text = (kind === "logs" ? title.find(STRING_VALUE, title.start, title.end) : title).text();
  const service = senderOf(kind, hit);
  return [
    KINDS[kind].noun,
    text !== "" && text.length <= MAX_MASKED_LENGTH && quote(finder.mask(text), 60),
    service !== undefined && `from ${printable(clip(finder.mask(service), 60))}`,
  ]
    .filter(Boolean)
    .join(" ");
}

function showLeak(finder: LeakFinder, { path, value, position, encodings }: Leak): string {
  const notes = [...(finder.hasSeveral ? [`text ${position}`] : []), ...encodings].join(", ");
  const masked = value.length > MAX_MASKED_LENGTH || encodings[0] === "in bytes" ? "***" : finder.mask(value);
  const from = Math.max(masked.indexOf("***") - CONTEXT_LENGTH, 0);
  const excerpt = quote((from > 0 ? "…" : "") + masked.slice(from), CONTEXT_LENGTH * 2 + 4);
  return `${printable(clip(path, 200))}: ${excerpt}${notes && ` (${notes})`}`;
}
