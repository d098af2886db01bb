// What `odd run --baseline` does before and after its command.
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import type { BaselineVerdict } from "../common/api/baseline";
import { Refusal } from "../common/refusal";
import { printable } from "../common/text/quote";
import { withoutKnownFindings } from "../survey/baseline/known-findings";
import { parseBaseline } from "../survey/baseline/parse";
import { compare } from "./compare";
import type { CompareFlags } from "./compare-flags";
import { readBaseline, writeBaseline } from "./files/baseline-file";
import type { Results } from "./present";

/** Throws now what would otherwise be thrown after the whole run. */
export async function checkBaselineFile(path: string, { update }: CompareFlags): Promise<void> {
  if ((await readBaseline(path)) !== undefined) return;
  // A job that wrote its own baseline would pass every time, and guard nothing.
  if (!update && !/^(|0|false)$/i.test(process.env.CI ?? ""))
    throw new Refusal(
      "invalid",
      `There is no baseline ${printable(path)}, and CI is set. Run this without CI or with --update, and commit the file.`,
    );
  if (!existsSync(dirname(path)))
    throw new Refusal("invalid", `The baseline ${printable(path)} cannot be written, since its folder does not exist.`);
}

/** Writes the file if there is none, and otherwise compares the run with it. */
export async function concludeBaseline(
  path: string,
  { holds, message, count, baseline: text, warnings, report }: BaselineVerdict,
  flags: CompareFlags & { hasCommandFailed: boolean },
): Promise<Results & { fails: boolean }> {
  const name = printable(path);
  // A run that stopped early lacks much of its telemetry, and all of that would read as removed.
  if (flags.hasCommandFailed)
    return { warnings, note: `The command failed, so ${name} was neither compared nor written.`, fails: true };
  const advice = count === 0 ? " If the tests start a harness of their own, have them use the one at ODD_URL." : "";
  if (!holds) return { warnings, note: `${message}${advice}\n${name} was neither compared nor written.`, fails: true };
  const baseline = parseBaseline(Buffer.from(text), "the harness's baseline");
  // It is read again, since another shard of the tests may have updated it meanwhile.
  const before = await readBaseline(path);
  if (before !== undefined)
    return compare({ baseline: before, warnings: [], name, path }, { baseline, warnings, report }, flags);
  await writeBaseline(path, text);
  return {
    warnings,
    report:
      report &&
      withoutKnownFindings(report, baseline, { all: flags.all === true, failOn: flags.failOn ?? "violation" }),
    comparison: flags.json && { changes: [], source: name },
    note: `Wrote ${name}. Commit it, and later runs will be compared with it.`,
    fails: false,
  };
}
