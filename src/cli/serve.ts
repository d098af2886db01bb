import { setFlagsFromString } from "node:v8";
import type { Command } from "commander";
import type * as ServerModule from "../server/server";
import { addServerFlags } from "./server-flags";

export function serveCommand(program: Command): void {
  const command = program.command("serve", { isDefault: true }).description("start the server; `odd` alone does too");
  const readFlags = addServerFlags(command);
  command.action(async () => {
    const options = readFlags();
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- the other commands start quicker without it
    const { startServer } = require("../server/server") as typeof ServerModule;
    // The cache lies outside V8's heap, but counts towards its limit. With a heap this small, the default has V8
    // collect everything after each 20 MB of exports, which costs an eighth of the ingest rate.
    setFlagsFromString("--heap-growing-percent=400");
    const starting = startServer(options);
    const stop = (): void => void starting.then((server) => server.close()).finally(() => process.exit());
    process.on("SIGINT", stop).on("SIGTERM", stop);
    await starting;
  });
}
