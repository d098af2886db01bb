import type { Command } from "commander";
import { DEFAULT_QUIET_MS, gatherTrace } from "../client/trace";
import { complain, print } from "./output";
import { readValue, TIMEOUT } from "./readers";
import { clientCommand, connect, type TargetFlags } from "./target";
import { waterfall } from "./waterfall";

export function traceCommand(program: Command): void {
  clientCommand(program, "trace <id>", "draw a trace as a waterfall, with its logs")
    .option("--timeout <time>", "how long to wait for it to be complete", "2s")
    .action(async (id: string, flags: TargetFlags & { timeout: string }) => {
      const timeoutMs = readValue("--timeout", flags.timeout, TIMEOUT);
      const { tree, lack } = await gatherTrace(connect(flags), id, { timeoutMs, quietMs: DEFAULT_QUIET_MS });
      await print(waterfall(tree));
      if (lack !== undefined) complain(`The trace is not complete: ${lack}.`);
    });
}
