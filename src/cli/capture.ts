import type { Command } from "commander";
import { openCapture } from "../client/capture";
import { execute } from "./execute";
import { reportLateFindings } from "./late-findings";
import { repeatable } from "./readers";
import { connect, type TargetFlags, withTargetFlags } from "./target";

interface Flags extends TargetFlags {
  metrics?: true;
  untraced?: true;
  name?: string;
  failOnDoubt?: true;
  ignore?: string[];
}

export function addCommand(program: Command): void {
  withTargetFlags(program.command("capture <command> [arguments...]"))
    .description("run a command within a capture, with ODD_CAPTURE and TRACEPARENT set")
    .usage("[options] -- <command> [arguments...]")
    .passThroughOptions()
    .option("--metrics", "also see how far each metric moves")
    .option("--untraced", "see whatever happens meanwhile, in place of one trace")
    .option("--name <name>", "its name in the record of captures; the default is the command's")
    .option("--fail-on-doubt", "make every warning a failure (ODD_FAIL_ON_DOUBT)")
    .option("--ignore <term>", "wait for nothing on account of the spans that fit all of these; repeatable", repeatable)
    .action(async (file: string, args: string[], flags: Flags) => {
      const { metrics, name = file, failOnDoubt, ignore } = flags;
      const connection = connect(flags);
      const capture = await openCapture(connection, { traced: !flags.untraced, metrics, name, failOnDoubt, ignore });
      process.exitCode = await execute(file, args, capture.env());
      await reportLateFindings(connection, `/control/v1/captures/${capture.id}?report`, { method: "DELETE" });
    });
}
