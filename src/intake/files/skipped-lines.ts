import { plural } from "../../common/text/units";

/** A key that only OTLP has, perhaps inside a JSON string or quoted in another way; or a line that ends in the first key of an object. */
const SIGN_OF_OTLP = /((resource|scope)_?(spans|metrics|logs|profiles)|unix_?nano|string_?value)\\*["':]|\{"\w*\r?$/i;

export function looksLikeOtlp(text: string): boolean {
  return SIGN_OF_OTLP.test(text);
}

/** Counts the lines of a file that hold no telemetry, as when an application's output and its exports share one stream. */
export class SkippedLines {
  private count = 0;
  private lastLine = 0;
  private first: { line: number; error: Error } | undefined;

  /** `explain` says why it is no request. That is thrown if the text has telemetry in it, which would be lost. */
  add(text: string, line: number, explain: () => Error): void {
    if (looksLikeOtlp(text)) throw explain();
    this.first ??= { line, error: explain() };
    const lastLine = line + (text.trimEnd().match(/\n/g)?.length ?? 0);
    this.count += lastLine - Math.max(line - 1, this.lastLine);
    this.lastLine = lastLine;
  }

  /** The note for the end of a file, if any line was skipped. A file with nothing else in it is the wrong file, so that throws. */
  finish(hasRequests: boolean): string | undefined {
    if (this.first === undefined) return undefined;
    if (!hasRequests) throw this.first.error;
    return `skipped ${plural(this.count, "line")} with no OTLP, the first at line ${this.first.line}.`;
  }
}
