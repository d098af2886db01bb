import type { Connection } from "../../client/connection";
import { HarnessError } from "../../client/error";
import { printJson } from "../../codec/json/print";
import { layoutOf } from "../../codec/wire/layout";
import { plural } from "../../common/text/units";
import type { FileExport } from "../../intake/files/exports-in";
import { SIGNALS } from "../../intake/otlp/signals";
import { ExitCode, print } from "../output";
import type { InputFile } from "./input-file";

/** JSON requests of one signal that follow each other go in one body of JSON Lines, up to about this size. */
const BODY_BYTES = 512 * 1024;
const NEWLINE = Buffer.from("\n");

export async function sendFile(connection: Connection, file: InputFile): Promise<void> {
  let waiting: FileExport[] = [];
  let waitingBytes = 0;
  let sent = 0;
  const flush = async (): Promise<void> => {
    if (waiting.length > 0) await post(connection, file, waiting);
    sent += waiting.length;
    waiting = [];
    waitingBytes = 0;
  };
  try {
    for await (const next of file.exports()) {
      const [last] = waiting;
      if (
        last?.signal !== next.signal ||
        [last.format, next.format].includes("protobuf") ||
        waitingBytes + next.body.length > BODY_BYTES
      )
        await flush();
      waiting.push(next);
      waitingBytes += next.body.length;
    }
    await flush();
  } catch (error) {
    if (error instanceof HarnessError && sent === 0 && error.code === "unreachable") throw error;
    throw file.failure(
      error,
      sent === 0 ? " Nothing of it was sent." : ` Its first ${plural(sent, "request")} had been sent.`,
    );
  }
  await print([`${file.name}: sent ${plural(sent, "request")}.`]);
}

async function post(connection: Connection, file: InputFile, requests: FileExport[]): Promise<void> {
  const [{ signal, format, body }] = requests;
  const { exportPath, exportMethod } = SIGNALS[signal];
  type Reply = { partialSuccess?: Record<string, string> };
  let reply: Reply;
  if (format === "json") {
    const lines = Buffer.concat(requests.flatMap((request) => [request.body, NEWLINE]));
    reply = await connection.json<Reply>(exportPath, { body: lines });
  } else {
    // Connect's form of Export takes protobuf too, and tells its failures in JSON.
    const answer = await connection.protobuf(`/${exportMethod.parent.typeName}/Export`, body);
    reply = JSON.parse(printJson(layoutOf(exportMethod.output), answer, "otlp")) as Reply;
  }
  const { errorMessage, ...rejected } = reply.partialSuccess ?? {};
  for (const line of errorMessage?.split("\n") ?? []) file.tell(line);
  if (Object.keys(rejected).length > 0) process.exitCode = ExitCode.Failed;
}
