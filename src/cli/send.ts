import { createReadStream } from "node:fs";
import type { Command } from "commander";
import { SIGNAL_NAMES, type SignalName } from "../common/api/signals";
import type { Connection } from "../client/connection";
import { HarnessError } from "../client/error";
import { messageOf, Refusal } from "../common/refusal";
import { printable } from "../common/text/quote";
import { plural } from "../common/text/units";
import { complain, ExitCode, print } from "./output";
import { requestsIn } from "./requests-in";
import { clientCommand, connect, type TargetFlags } from "./target";

/** Requests of one signal that follow each other go in one body of JSON Lines, up to about this size. */
const BODY_BYTES = 512 * 1024;
const NEWLINE = Buffer.from("\n");

interface ExportResponse {
  partialSuccess?: Record<string, string>;
}

export function sendCommand(program: Command): void {
  clientCommand(program, "send [files...]", "export OTLP JSON or JSON Lines, from files or standard input (-)").action(
    async (files: string[], flags: TargetFlags) => {
      if (files.length === 0 && process.stdin.isTTY)
        throw new Refusal("invalid", "Name the files to send, or pipe them in.");
      const connection = connect(flags);
      for (const file of files.length > 0 ? files : ["-"]) await new FileSender(connection, file).send();
    },
  );
}

class FileSender {
  private readonly name: string;
  private body: Buffer[] = [];
  private bodyBytes = 0;
  private signal: SignalName = "spans";
  private sent = 0;

  constructor(
    private readonly connection: Connection,
    private readonly file: string,
  ) {
    this.name = file === "-" ? "standard input" : printable(file);
  }

  async send(): Promise<void> {
    try {
      for await (const { signal, json } of requestsIn(
        this.file === "-" ? process.stdin : createReadStream(this.file),
      )) {
        if (signal !== this.signal || this.bodyBytes + json.length > BODY_BYTES) await this.flush();
        this.signal = signal;
        this.body.push(json, NEWLINE);
        this.bodyBytes += json.length;
      }
      await this.flush();
    } catch (error) {
      if (error instanceof HarnessError && this.sent === 0 && error.code === "unreachable") throw error;
      const sent =
        this.sent === 0 ? "Nothing of it was sent." : `Its first ${plural(this.sent, "request")} had been sent.`;
      throw new Refusal("invalid", `${this.name}: ${printable(messageOf(error)).replace(/\.?$/, ".")} ${sent}`);
    }
    await print([`${this.name}: sent ${plural(this.sent, "request")}.`]);
  }

  private async flush(): Promise<void> {
    if (this.body.length === 0) return;
    const reply = await this.connection.json<ExportResponse>(SIGNAL_NAMES[this.signal].exportPath, {
      body: Buffer.concat(this.body),
    });
    const { errorMessage, ...rejected } = reply.partialSuccess ?? {};
    for (const line of errorMessage?.split("\n") ?? []) complain(`${this.name}: ${printable(line)}`);
    if (Object.keys(rejected).length > 0) process.exitCode = ExitCode.Failed;
    this.sent += this.body.length / 2;
    [this.body, this.bodyBytes] = [[], 0];
  }
}
