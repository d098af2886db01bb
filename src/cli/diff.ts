import type { Command } from "commander";
import { Refusal } from "../common/refusal";
import { createBaseline } from "../survey/baseline/baseline";
import { looksLikeBaseline, parseBaseline } from "../survey/baseline/parse";
import { readOptionalCheck, type RuleRequest, withCheckFlags } from "./check-flags";
import { compare, type ComparedSide } from "./compare";
import { type CompareFlags, withCompareFlags } from "./compare-flags";
import { MAX_BASELINE_BYTES } from "./files/baseline-file";
import { InputFile } from "./files/input-file";
import { surveyFiles } from "./files/survey-files";
import { ExitCode, print } from "./output";
import { present } from "./present";
import { SIGNAL_FLAG } from "./send";
import { readSignal } from "./target";

interface Flags extends CompareFlags {
  signal?: string;
}

export function addCommand(program: Command): void {
  const command = program
    .command("diff <old> <new>")
    .description("say how telemetry has changed; each of the two is a baseline or a file of telemetry")
    .option(...SIGNAL_FLAG)
    .option("--check", "also judge the new telemetry by the conventions, and fail on a finding that the old one lacks");
  withCheckFlags(withCompareFlags(command)).action(async (oldPath: string, newPath: string, flags: Flags) => {
    if (oldPath === "-" && newPath === "-") throw new Refusal("invalid", "Only one of the two can be standard input.");
    const check = await readOptionalCheck(flags);
    const signal = flags.signal === undefined ? undefined : readSignal(flags.signal);
    const oldFile = new InputFile(oldPath, signal);
    const before = await readSide(oldFile, check);
    const path = before.isBaseline && oldPath !== "-" ? oldPath : undefined;
    if (flags.update && path === undefined)
      throw new Refusal("invalid", `--update writes to a baseline's file, and ${oldFile.name} is none.`);
    const after = await readSide(new InputFile(newPath, signal), check);
    const results = await compare({ ...before, name: oldFile.name, path }, after, flags);
    await present(results, flags, (text) => print([text]));
    if (results.fails) process.exitCode = ExitCode.Failed;
  });
}

async function readSide(
  file: InputFile,
  check: RuleRequest | undefined,
): Promise<ComparedSide & { isBaseline: boolean }> {
  const head = await file.head().catch((error: unknown) => Promise.reject(file.failure(error)));
  if (looksLikeBaseline(head))
    return { isBaseline: true, baseline: parseBaseline(await readWhole(file), file.name), warnings: [] };
  const { holds, message, baseline, warnings, report } = await surveyFiles(
    [file],
    createBaseline(check, () => false),
  );
  if (!holds) throw file.failure(new Error(message));
  return { isBaseline: false, baseline: parseBaseline(Buffer.from(baseline), file.name), warnings, report };
}

async function readWhole(file: InputFile): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of file.bytes()) {
    size += chunk.length;
    if (size > MAX_BASELINE_BYTES) throw file.failure(new Error("It is over 256 MiB, which no baseline is"));
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
