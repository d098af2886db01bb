import type { Verdict } from "../common/api/verdicts";
import type { Connection, Outgoing } from "./connection";
import { HarnessError } from "./error";

/** Asks what late records have shown about passed verdicts. It throws if one was overturned, and prints the warnings. */
export async function throwIfOverturned(connection: Connection, route: string, outgoing: Outgoing): Promise<void> {
  const verdict = await connection.json<Verdict | undefined>(route, outgoing);
  for (const warning of verdict?.warnings ?? []) console.warn(`odd-harness: ${warning}`);
  if (verdict?.holds === false) throw new HarnessError("overturned", verdict.message);
}
