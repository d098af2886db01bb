import type { Command } from "commander";
import type { CheckFlags } from "./check-flags";

export interface CompareFlags extends CheckFlags {
  check?: true;
  update?: true;
  partial?: true;
  frozen?: true;
}

export function withCompareFlags(command: Command): Command {
  return command
    .option("--update", "accept the changes, and write them to the baseline")
    .option("--partial", "only some tests ran, so a span, metric or service that was not seen is no change")
    .option("--frozen", "fail on additions too");
}
