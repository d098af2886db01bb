import type { Change } from "../../common/api/baseline";
import { printable } from "../../common/text/quote";
import { plural } from "../../common/text/units";

/** A real upgrade has a few dozen changes, and each is worth reading. */
export const MAX_CHANGES_SHOWN = 200;

/** The first line of a report. `source` names the old baseline. */
export function headlineOf(changes: Change[], source: string): string {
  if (changes.length === 0) return `Telemetry has not changed since ${source}.`;
  const breaking = changes.filter((change) => change.breaking).length;
  const added = changes.filter((change) => !change.breaking && change.kind === "added").length;
  const others = changes.length - breaking - added;
  const counts = [
    `${breaking} breaking`,
    ...(added > 0 ? [`${added} added`] : []),
    ...(others > 0 ? [`${others} other`] : []),
  ];
  return `Telemetry has changed since ${source}: ${counts.join(", ")}.`;
}

/** The changes that a report has room for, in their order, and a sentence on the rest. The breaking ones have room first. */
export function changesShown(changes: Change[]): { shown: Change[]; rest: string[] } {
  const breakingFirst = changes.toSorted((a, b) => Number(b.breaking) - Number(a.breaking));
  const fitting = new Set(breakingFirst.slice(0, MAX_CHANGES_SHOWN));
  const restCount = changes.length - fitting.size;
  const rest = restCount === 0 ? [] : [`And ${plural(restCount, "more change")}, which --json lists.`];
  return { shown: changes.filter((change) => fitting.has(change)), rest };
}

export function showChanges(changes: Change[], source: string): string {
  const { shown, rest } = changesShown(changes);
  const lines = shown.flatMap(({ service, kind, breaking, message }, i) => {
    const line = `  ${kind.padEnd("renamed".length)}  ${message}${breaking || kind === "added" ? "" : " (not breaking)"}`;
    return service === shown[i - 1]?.service ? [line] : [printable(service), line];
  });
  return [headlineOf(changes, source), ...lines, ...rest].join("\n");
}
