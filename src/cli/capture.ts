import type { Command } from "commander";
import { openCapture } from "../client/capture";
import { messageOf } from "../common/refusal";
import { execute } from "./execute";
import { complain } from "./output";
import { connect, type TargetFlags, withTargetFlags } from "./target";

interface Flags extends TargetFlags {
  metrics?: true;
  untraced?: true;
}

export function addCommand(program: Command): void {
  withTargetFlags(program.command("capture <command> [arguments...]"))
    .description("run a command within a capture, with ODD_CAPTURE and TRACEPARENT set")
    .usage("[options] -- <command> [arguments...]")
    .passThroughOptions()
    .option("--metrics", "also see how far each metric moves")
    .option("--untraced", "see whatever happens meanwhile, in place of one trace")
    .action(async (file: string, args: string[], flags: Flags) => {
      const capture = await openCapture(connect(flags), { traced: !flags.untraced, metrics: flags.metrics });
      process.exitCode = await execute(file, args, capture.env());
      // The command's own exit code matters more.
      await capture.close().catch((error: unknown) => complain(`odd: ${messageOf(error)}`));
    });
}
