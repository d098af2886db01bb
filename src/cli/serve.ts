import type { Command } from "commander";
import type * as ServerModule from "../server/server";
import { keepHeapHeadroom } from "./heap-headroom";
import { addServerFlags } from "./server-flags";

export function addCommand(program: Command): void {
  const command = program.command("serve", { isDefault: true }).description("start the server; `odd` alone does too");
  const readFlags = addServerFlags(command);
  command.option("--exit-with-stdin", "stop when standard input closes, as it does when the parent process is killed");
  command.action(async ({ exitWithStdin }: { exitWithStdin?: true }) => {
    const options = readFlags();
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- the other commands start quicker without it
    const { startServer } = require("../server/server") as typeof ServerModule;
    const starting = startServer(options, { outlivesTests: !exitWithStdin });
    const stop = (): void => void starting.then((server) => server.close()).finally(() => process.exit());
    process.on("SIGINT", stop).on("SIGTERM", stop);
    await starting;
    if (exitWithStdin) process.stdin.on("end", stop).on("error", stop).resume();
    keepHeapHeadroom();
  });
}
