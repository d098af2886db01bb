import type { Command } from "commander";
import { ALL_SIGNALS } from "../common/api/signals";
import { followLines } from "../client/ask";
import { printable } from "../common/text/quote";
import { print } from "./output";
import { clientCommand, connect, readSignal, type TargetFlags } from "./target";

export function dumpCommand(program: Command): void {
  clientCommand(program, "dump [signals...]", "print the cache as OTLP JSON Lines, which `odd send` reads").action(
    async (names: string[], flags: TargetFlags) => {
      const connection = connect(flags);
      for (const signal of names.length > 0 ? new Set(names.map(readSignal)) : ALL_SIGNALS) {
        const everything = { signal, filters: [], take: Infinity, waitMs: 0 };
        for await (const lines of followLines(connection, everything, "otlp")) await print(lines.map(printable));
      }
    },
  );
}
