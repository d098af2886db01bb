import type { Command } from "commander";
import { Refusal } from "../common/refusal";
import { clientCommand, connect, readSignal, type TargetFlags } from "./target";

export const SIGNAL_FLAG = ["--signal <signal>", "what a protobuf file holds, where that cannot be told"] as const;

export function addCommand(program: Command): void {
  clientCommand(
    program,
    "send [files...]",
    "export OTLP from files or standard input (-): JSON or protobuf, compressed or not",
  )
    .option(...SIGNAL_FLAG)
    .action(async (files: string[], flags: TargetFlags & { signal?: string }) => {
      if (files.length === 0 && process.stdin.isTTY)
        throw new Refusal("invalid", "Name the files to send, or pipe them in.");
      const connection = connect(flags);
      const signal = flags.signal === undefined ? undefined : readSignal(flags.signal);
      // Loaded only now, so that the other commands start quicker.
      const [{ InputFile }, { sendFile }] = await Promise.all([
        import("./files/input-file.js"),
        import("./files/send-file.js"),
      ]);
      for (const path of files.length > 0 ? files : ["-"]) await sendFile(connection, new InputFile(path, signal));
    });
}
