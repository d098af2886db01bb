import type { Connection, Outgoing } from "../client/connection";
import type { Verdict } from "../common/api/verdicts";
import { messageOf } from "../common/refusal";
import { complain, ExitCode, warn } from "./output";

/** After a command has ended: says what late records have shown about its verdicts, and fails it if one was overturned. */
export async function reportLateFindings(connection: Connection, route: string, outgoing: Outgoing): Promise<void> {
  try {
    const verdict = await connection.json<Verdict | undefined>(route, outgoing);
    warn(verdict?.warnings ?? []);
    if (verdict?.holds !== false) return;
    complain(`odd: ${verdict.message}`);
    process.exitCode ||= ExitCode.Failed;
  } catch (error) {
    // The command's own exit code matters more.
    complain(`odd: ${messageOf(error)}`);
  }
}
