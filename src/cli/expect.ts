import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { type Command, Option } from "commander";
import { askExpect } from "../client/ask";
import { COUNT } from "../client/options";
import { waitsOf } from "../client/waits";
import { toUtf8 } from "../codec/json/to-utf8";
import { isKindName } from "../common/api/kinds";
import { Refusal } from "../common/refusal";
import { quote } from "../common/text/quote";
import { report } from "./output";
import { readValue, repeatable, wholeNumber } from "./readers";
import { connectToRead, readingCommand, readSignal, readWaitFlags, type TargetFlags, WATCH_FLAG } from "./target";

interface Flags extends TargetFlags {
  count?: string;
  atLeast?: string;
  atMost?: string;
  none?: true;
  leak?: string[];
  timeout?: string;
  watch?: string;
  allowEmpty?: true;
}

const USUAL_WAIT_MS = 5000;

export function addCommand(program: Command): void {
  readingCommand(
    program,
    "expect <signal> [terms...]",
    "exit 0 once a record matches, or 1 with the reason why none did",
  )
    .addOption(new Option("--count <count>", "expect exactly this many").conflicts(["atLeast", "atMost"]))
    .option("--at-least <count>", "expect this many or more")
    .option("--at-most <count>", "expect this many or fewer")
    .addOption(new Option("--none", "expect no match for the whole timeout").conflicts(["count", "atLeast", "atMost"]))
    .option("--leak <text>", "count the records that hold this text, plain or encoded; repeatable", repeatable)
    .option("--timeout <time>", "how long to wait (5s)")
    .option(...WATCH_FLAG)
    .option("--allow-empty", "let an upper bound hold though nothing has arrived")
    .action(async (name: string, terms: string[], flags: Flags) => {
      const count = (flag: string, text: string | undefined): number | undefined =>
        text === undefined ? undefined : readValue(flag, text, wholeNumber(COUNT));
      const exact = flags.none ? 0 : count("--count", flags.count);
      const isPattern = name === "trace";
      const connection = connectToRead(flags);
      const verdict = await askExpect(
        connection,
        isPattern ? "traces" : name === "all" || isKindName(name) ? name : readSignal(name),
        {
          ...(isPattern ? { pattern: await readPattern(terms) } : terms.length > 0 && { terms }),
          leaks: flags.leak,
          atLeast: exact ?? count("--at-least", flags.atLeast),
          atMost: exact ?? count("--at-most", flags.atMost),
          ...waitsOf(connection, readWaitFlags(flags), USUAL_WAIT_MS),
          allowEmpty: flags.allowEmpty,
        },
      );
      await report(verdict);
    });
}

async function readPattern([file, ...others]: string[]): Promise<string> {
  if (file === undefined || others.length > 0)
    throw new Refusal("invalid", "Name one file that holds the pattern, or - for standard input.");
  const bytes = await (file === "-" ? buffer(process.stdin) : readFile(file)).catch(
    ({ code }: NodeJS.ErrnoException) => {
      throw new Refusal("invalid", `The pattern ${quote(file, 200)} cannot be read (${code}).`);
    },
  );
  return toUtf8(bytes).toString();
}
