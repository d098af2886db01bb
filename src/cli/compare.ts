import type { Report } from "../common/api/findings";
import { printable } from "../common/text/quote";
import { changesBetween } from "../survey/baseline/changes";
import type { Baseline } from "../survey/baseline/entry";
import { withoutKnownFindings } from "../survey/baseline/known-findings";
import { printBaseline } from "../survey/baseline/print";
import { updated } from "../survey/baseline/update";
import type { CompareFlags } from "./compare-flags";
import { writeBaseline } from "./files/baseline-file";
import type { Results } from "./present";

/** One side of a comparison. */
export interface ComparedSide {
  baseline: Baseline;
  warnings: string[];
  /** The check that was made with it. */
  report?: Report;
}

/** The old side also has its name for messages, and its path if it is a baseline's file, which can be updated. */
export interface OldSide extends ComparedSide {
  name: string;
  path: string | undefined;
}

/** Compares, and with `--update` writes the old side's file if that changes it. */
export async function compare(
  before: OldSide,
  after: ComparedSide,
  flags: CompareFlags,
): Promise<Results & { fails: boolean }> {
  const hasAnyFinding = after.baseline.some(({ children }) => children.some(({ word }) => word === "finding"));
  const options = { isPartial: flags.partial === true, hasFindings: flags.check === true || hasAnyFinding };
  const changes = changesBetween(before.baseline, after.baseline, options);
  const results = {
    warnings: [...before.warnings, ...after.warnings],
    report:
      after.report &&
      withoutKnownFindings(after.report, before.baseline, {
        all: flags.all === true,
        failOn: flags.failOn ?? "violation",
      }),
    comparison: { changes, source: before.name },
  };
  if (flags.update && before.path !== undefined) {
    const text = printBaseline(updated(before.baseline, after.baseline, options));
    // A file that differs only in its line ends is left as it is.
    if (text === printBaseline(before.baseline)) return { ...results, fails: false };
    await writeBaseline(before.path, text);
    return { ...results, note: `Updated ${printable(before.path)}.`, fails: false };
  }
  const hasFailingChange = changes.some(({ breaking, kind }) => breaking || (flags.frozen && kind === "added"));
  const fails = hasFailingChange || results.report?.holds === false;
  const note =
    changes.length > 0 && before.path !== undefined ? "If this is intended, run again with --update." : undefined;
  return { ...results, note, fails };
}
