import { type Command, Option } from "commander";
import { judge } from "../client/expectation";
import { COUNT } from "../client/options";
import { compileTerms } from "../common/terms/compile";
import { complain, ExitCode, print } from "./output";
import { readValue, TIMEOUT, wholeNumber } from "./readers";
import { clientCommand, connect, readSignal, type TargetFlags } from "./target";

interface Flags extends TargetFlags {
  count?: string;
  none?: true;
  timeout: string;
  allowEmpty?: true;
}

export function expectCommand(program: Command): void {
  clientCommand(
    program,
    "expect <signal> [terms...]",
    "exit 0 once a record matches, or 1 with the reason why none did",
  )
    .option("--count <count>", "expect exactly this many")
    .addOption(new Option("--none", "expect no match for the whole timeout").conflicts("count"))
    .option("--timeout <time>", "how long to wait", "5s")
    .option("--allow-empty", "let --none hold though nothing at all has arrived")
    .action(async (name: string, terms: string[], flags: Flags) => {
      const signal = readSignal(name);
      const count = flags.count === undefined ? undefined : readValue("--count", flags.count, wholeNumber(COUNT));
      const { holds, message } = await judge(connect(flags), {
        signal,
        filters: compileTerms(signal, terms),
        count: flags.none ? 0 : count,
        timeoutMs: readValue("--timeout", flags.timeout, TIMEOUT),
        allowEmpty: flags.allowEmpty === true,
      });
      if (holds) return print([message]);
      complain(message);
      process.exitCode = ExitCode.Failed;
    });
}
