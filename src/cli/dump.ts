import type { Command } from "commander";
import { followLines } from "../client/ask";
import { HarnessError } from "../client/error";
import { ALL_SIGNALS } from "../common/api/signals";
import { printable } from "../common/text/quote";
import { print } from "./output";
import { connectToRead, readingCommand, readSignal, type TargetFlags } from "./target";

export function addCommand(program: Command): void {
  readingCommand(program, "dump [signals...]", "print the cache as OTLP JSON Lines, which `odd send` reads").action(
    async (names: string[], flags: TargetFlags) => {
      const connection = connectToRead(flags);
      for (const signal of names.length > 0 ? new Set(names.map(readSignal)) : ALL_SIGNALS) {
        const everything = { signal, filters: [], take: Infinity, waitMs: 0 };
        try {
          for await (const lines of followLines(connection, everything, "otlp")) await print(lines.map(printable));
        } catch (error) {
          const isUnseen = error instanceof HarnessError && error.replyCode === "not-in-capture";
          if (!isUnseen || names.length > 0) throw error;
        }
      }
    },
  );
}
