import { spawnSync } from "node:child_process";
import { isInstrumented } from "../common/otel-globals";
import { ExitCode } from "./output";

/** Set on the second run, so that there is no third. */
const MARK = "ODD_UNINSTRUMENTED";

/**
 * A test script that sets NODE_OPTIONS for its application loads the SDK into this command too, and its runtime
 * metrics would then arrive as if they were the application's. So the command runs again without it. Nothing is
 * exported from here meanwhile, since this process neither runs its event loop nor exits gracefully.
 */
export function leaveInstrumentation(): void {
  if (!isInstrumented() || process.env[MARK]) return;
  process.removeAllListeners("SIGTERM").removeAllListeners("SIGINT");
  const env = { ...process.env, NODE_OPTIONS: "", [MARK]: "1" };
  process.exit(spawnSync(process.execPath, process.argv.slice(1), { stdio: "inherit", env }).status ?? ExitCode.Error);
}
