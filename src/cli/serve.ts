import type { Command } from "commander";
import type * as ServerModule from "../server/server";
import { keepHeapHeadroom } from "./heap-headroom";
import { addServerFlags } from "./server-flags";

export function addCommand(program: Command): void {
  const command = program.command("serve", { isDefault: true }).description("start the server; `odd` alone does too");
  const readFlags = addServerFlags(command);
  command.action(async () => {
    const options = readFlags();
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- the other commands start quicker without it
    const { startServer } = require("../server/server") as typeof ServerModule;
    const starting = startServer(options, { outlivesTests: true });
    const stop = (): void => void starting.then((server) => server.close()).finally(() => process.exit());
    process.on("SIGINT", stop).on("SIGTERM", stop);
    await starting;
    keepHeapHeadroom();
  });
}
