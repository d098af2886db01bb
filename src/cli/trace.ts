import type { Command } from "commander";
import { askTrace } from "../client/trace";
import { complain, print, report, warn } from "./output";
import { readValue, TIMEOUT } from "./readers";
import { clientCommand, connect, type TargetFlags } from "./target";
import { waterfall } from "./waterfall";

interface Flags extends TargetFlags {
  timeout: string;
  parent?: string;
}

export function traceCommand(program: Command): void {
  clientCommand(program, "trace <id>", "draw a trace as a waterfall, with its logs")
    .option("--timeout <time>", "how long to wait for it to be complete", "2s")
    .option("--parent <span id>", "the span id of a traceparent that you injected")
    .action(async (id: string, flags: Flags) => {
      const timeoutMs = readValue("--timeout", flags.timeout, TIMEOUT);
      const { verdict, tree } = await askTrace(connect(flags), id, { timeoutMs, parentSpanId: flags.parent });
      if (tree.rows.length === 0) return report(verdict);
      await print(waterfall(tree));
      warn(verdict.warnings);
      if (!verdict.holds) complain(verdict.message);
    });
}
