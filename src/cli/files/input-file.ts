import { createReadStream, statSync } from "node:fs";
import type { SignalName } from "../../common/api/signals";
import { messageOf, Refusal } from "../../common/refusal";
import { printable } from "../../common/text/quote";
import { exportsIn, type FileExport } from "../../intake/files/exports-in";
import { complain } from "../output";

const PROGRESS_EVERY_MS = 200;
const HEAD_BYTES = 4096;

/** A file of telemetry, or standard input for "-". */
export class InputFile {
  readonly name: string;
  private isShowingProgress = false;
  /** A pipe can be read only once, so what `head` has taken from it is kept here for the next reader. */
  private readonly peeked: Buffer[] = [];
  private readonly unread = this.read();

  constructor(
    private readonly path: string,
    private readonly signal: SignalName | undefined,
  ) {
    this.name = path === "-" ? "standard input" : printable(path);
  }

  async *exports(): AsyncGenerator<FileExport> {
    let isEmpty = true;
    try {
      for await (const found of exportsIn(this.bytes(), {
        signal: this.signal,
        warn: (problem) => this.tell(`Warning: ${problem}`),
      })) {
        isEmpty = false;
        yield found;
      }
    } finally {
      this.clearProgress();
    }
    if (isEmpty) this.tell("Warning: it holds no requests.");
  }

  /** Its first few kilobytes, which stay unread. */
  async head(): Promise<Buffer> {
    while (Buffer.concat(this.peeked).length < HEAD_BYTES) {
      const next = await this.unread.next();
      if (next.done) break;
      this.peeked.push(next.value);
    }
    return Buffer.concat(this.peeked).subarray(0, HEAD_BYTES);
  }

  tell(line: string): void {
    this.clearProgress();
    complain(`${this.name}: ${printable(line)}`);
  }

  failure(error: unknown, more = ""): Refusal {
    return new Refusal("invalid", `${this.name}: ${printable(messageOf(error)).replace(/\.?$/, ".")}${more}`);
  }

  async *bytes(): AsyncGenerator<Buffer> {
    yield* this.peeked.splice(0);
    yield* this.unread;
  }

  private async *read(): AsyncGenerator<Buffer> {
    const size = this.path === "-" ? 0 : statSync(this.path).size;
    let read = 0;
    let shownAt = performance.now();
    for await (const chunk of (this.path === "-"
      ? process.stdin
      : createReadStream(this.path, { highWaterMark: 1024 * 1024 })) as AsyncIterable<Buffer>) {
      yield chunk;
      read += chunk.length;
      if (!process.stderr.isTTY || performance.now() - shownAt < PROGRESS_EVERY_MS) continue;
      shownAt = performance.now();
      this.isShowingProgress = true;
      process.stderr.write(
        `\r${Math.round(read / 1e6)} MB read${size > 0 ? ` (${Math.floor((100 * read) / size)}%)` : ""}\x1b[K`,
      );
    }
  }

  private clearProgress(): void {
    if (this.isShowingProgress) process.stderr.write("\r\x1b[K");
    this.isShowingProgress = false;
  }
}
