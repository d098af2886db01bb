import type { Command } from "commander";
import { traceIdOfCapture } from "../client/capture";
import type { Connection } from "../client/connection";
import { askOutline, askTrace } from "../client/trace";
import type { CaptureInfo } from "../common/api/captures";
import { Refusal } from "../common/refusal";
import { complain, print, report, warn } from "./output";
import { repeatable } from "./readers";
import { connectToRead, readingCommand, readWaitFlags, type TargetFlags, WATCH_FLAG } from "./target";
import { waterfall } from "./waterfall";

interface Flags extends TargetFlags {
  timeout?: string;
  watch?: string;
  parent?: string;
  outline?: true;
  attributes?: string[];
  omit?: string[];
  mask?: true;
}

const WATERFALL_WAIT_MS = 2000;

export function addCommand(program: Command): void {
  readingCommand(program, "trace [id]", "draw a trace as a waterfall, with its logs; in a capture, its own by default")
    .option("--timeout <time>", "how long to wait for it to be complete (2s, or 4s for an outline)")
    .option(...WATCH_FLAG)
    .option("--parent <span id>", "the span id of a traceparent that you injected")
    .option("--outline", "print it with no ids or times, as a pattern")
    .option("--attributes <glob>", "show these attributes in the outline; repeatable", repeatable)
    .option("--omit <term>", "leave out of the outline the spans that fit all of these; repeatable", repeatable)
    .option("--mask", "in the outline, mask the ports, ids and UUIDs in names")
    .action(async (given: string | undefined, { outline, attributes, omit, mask, ...flags }: Flags) => {
      if (!outline && (attributes ?? omit ?? mask))
        throw new Refusal("invalid", "--attributes, --omit and --mask go with --outline.");
      const connection = connectToRead(flags);
      const id = given ?? (await ownTraceId(connection));
      const options = { ...readWaitFlags(flags), parentSpanId: flags.parent };
      if (outline) {
        const verdict = await askOutline(connection, id, { ...options, attributes, omit, mask });
        return report({ ...verdict, message: verdict.outline || verdict.message });
      }
      const { verdict, tree } = await askTrace(connection, id, options, WATERFALL_WAIT_MS);
      if (tree.rows.length === 0) return report(verdict);
      await print(waterfall(tree));
      warn(verdict.warnings);
      if (!verdict.holds) complain(verdict.message);
    });
}

async function ownTraceId(connection: Connection): Promise<string> {
  if (connection.capture === undefined)
    throw new Refusal("invalid", "Name a trace by its id, or run this within a capture.");
  return traceIdOfCapture(await connection.json<CaptureInfo>(`/control/v1/captures/${connection.capture}`));
}
