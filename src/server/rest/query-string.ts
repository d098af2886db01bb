import type { WaitRequest } from "../../common/api/verdicts";
import { invalid, Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { readCount, readFlag } from "../http/text-values";

export const MAX_WAIT_MS = 60_000;
export const MAX_COUNT = 2 ** 31 - 1;

/** A query string, taken apart into the settings that a route knows and the terms that are the rest. */
export class QueryString {
  readonly terms: string[] = [];
  private readonly settings = new Map<string, string[]>();

  /** A setting in `flags` may be written bare, to mean true. */
  constructor(search: string, names: readonly string[], flags: readonly string[] = []) {
    for (const piece of search.split("&").filter(Boolean).map(decodePiece)) {
      const [, written = "", value] = /^(\w+)(?:=(.*))?$/s.exec(piece) ?? [];
      const name = written.toLowerCase();
      // Every route takes a capture, and `callerOf` reads it.
      if (name === "capture" && value !== undefined) continue;
      if (flags.includes(name) || (names.includes(name) && value !== undefined))
        this.settings.set(name, [...this.all(name), value ?? "true"]);
      else this.terms.push(piece);
    }
  }

  all(name: string): string[] {
    return this.settings.get(name) ?? [];
  }

  text(name: string): string | undefined {
    if (this.all(name).length > 1) throw invalid(name, "is given twice");
    return this.all(name).at(0);
  }

  count(name: string, max = MAX_COUNT, otherChoices = ""): number | undefined {
    return readCount(name, this.text(name), max, otherChoices);
  }

  flag(name: string): boolean | undefined {
    return readFlag(name, this.text(name));
  }

  /** The settings that say how long a verdict waits. */
  waits(max = MAX_WAIT_MS): Pick<WaitRequest, "waitMs" | "watchMs"> {
    return { waitMs: this.count("wait_ms", max), watchMs: this.count("watch_ms", max) };
  }

  /** Throws a Refusal if there is any term. This is for a route that takes none. */
  refuseTerms(advice: string): void {
    if (this.terms.length > 0)
      throw new Refusal("invalid", `${quote(this.terms[0])} is not understood here. ${advice}`);
  }
}

/** A term is decoded whole, since its operator need not be `=`. */
function decodePiece(piece: string): string {
  // URLSearchParams writes the term `duration>2s` as a key with no value: `duration%3E2s=`.
  const isBareKey = /^(?:[^=]*(?:[<>~]|%3[CDE]|%7E)[^=]+|root|monotonic|(?:!|%21)[^=]+)=$/i.test(piece);
  try {
    return decodeURIComponent((isBareKey ? piece.slice(0, -1) : piece).replaceAll("+", " "));
  } catch {
    throw new Refusal("invalid", `${quote(piece)} is not valid percent-encoded UTF-8. Write a % sign as %25.`);
  }
}
