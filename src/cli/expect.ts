import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { type Command, Option } from "commander";
import { askExpect } from "../client/ask";
import { COUNT } from "../client/options";
import { waitsOf } from "../client/waits";
import { toUtf8 } from "../codec/json/to-utf8";
import { EXPECT_FIELD_LIST, type ExpectRequest } from "../common/api/expect-fields";
import type { KindName } from "../common/api/kinds";
import { Refusal } from "../common/refusal";
import { quote } from "../common/text/quote";
import { report } from "./output";
import { readValue, repeatable, wholeNumber } from "./readers";
import { connectToRead, readingCommand, readKind, readWaitFlags, type TargetFlags, WATCH_FLAG } from "./target";

interface Flags extends TargetFlags {
  count?: string;
  none?: true;
  timeout?: string;
  watch?: string;
}

const USUAL_WAIT_MS = 5000;

export function addCommand(program: Command): void {
  const command = readingCommand(
    program,
    "expect <signal> [terms...]",
    "exit 0 once a record matches, or 1 with the reason why none did",
  )
    .addOption(new Option("--count <count>", "expect exactly this many").conflicts(["atLeast", "atMost"]))
    .addOption(new Option("--none", "expect no match for the whole timeout").conflicts(["count", "atLeast", "atMost"]));
  const readFields = addFieldFlags(command);
  command
    .option("--timeout <time>", "how long to wait (5s)")
    .option(...WATCH_FLAG)
    .action(async (name: string, terms: string[], flags: Flags) => {
      const count = flags.none ? "0" : flags.count;
      const exactly = count === undefined ? undefined : readValue("--count", count, wholeNumber(COUNT));
      const isPattern = name === "trace";
      const connection = connectToRead(flags);
      const verdict = await askExpect(connection, isPattern ? "traces" : readSubject(name), {
        ...(isPattern ? { pattern: await readPattern(terms) } : terms.length > 0 && { terms }),
        ...readFields(),
        ...(exactly !== undefined && { atLeast: exactly, atMost: exactly }),
        ...waitsOf(connection, readWaitFlags(flags), USUAL_WAIT_MS),
      });
      await report(verdict);
    });
}

function readSubject(name: string): KindName | "all" {
  return name === "all" ? name : readKind(name);
}

/** Adds the flag of each field of a verdict's request that has one. Returns the function that reads them. */
function addFieldFlags(command: Command): () => ExpectRequest {
  const flagged = EXPECT_FIELD_LIST.flatMap(([name, { type, flag }]) =>
    flag ? { name, type, option: new Option(...flag) } : [],
  );
  for (const { type, option } of flagged)
    command.addOption(type === "strings" || type === "json" ? option.argParser(repeatable) : option);
  return () =>
    Object.fromEntries(
      flagged.map(({ name, type, option }) => {
        const value: unknown = command.getOptionValue(option.attributeName());
        const isCount = type === "count" && typeof value === "string";
        return [name, isCount ? readValue(`--${option.name()}`, value, wholeNumber(COUNT)) : value];
      }),
    );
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
