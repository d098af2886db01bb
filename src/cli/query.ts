import type { Command } from "commander";
import { ask, follow, followLines } from "../client/ask";
import { COUNT } from "../client/options";
import { compileTerms } from "../common/terms/compile";
import { printable } from "../common/text/quote";
import { complain, print, screenWidth } from "./output";
import { readValue, TIMEOUT, wholeNumber } from "./readers";
import { Table } from "./table";
import { clientCommand, connect, readSignal, type TargetFlags } from "./target";

interface Flags extends TargetFlags {
  json?: true;
  follow?: true;
  take?: string;
  timeout?: string;
}

export function queryCommand(program: Command): void {
  clientCommand(program, "query <signal> [terms...]", "list the spans, metrics, logs or profiles that match")
    .option("--json", "one record a line, in the plain form")
    .option("-f, --follow", "go on printing matches as they arrive")
    .option("--take <count>", "stop after this many")
    .option("--timeout <time>", "wait this long for more, such as 5s")
    .action(async (name: string, terms: string[], flags: Flags) => {
      const signal = readSignal(name);
      const isFollowing = flags.follow === true;
      const question = {
        signal,
        filters: compileTerms(signal, terms),
        take: flags.take === undefined ? Infinity : readValue("--take", flags.take, wholeNumber(COUNT)),
        waitMs:
          flags.timeout === undefined ? (isFollowing ? Infinity : 0) : readValue("--timeout", flags.timeout, TIMEOUT),
      };
      const connection = connect(flags);
      const table = new Table(signal, { isFollowing, maxWidth: screenWidth() });
      if (flags.json) {
        // JSON leaves some control characters bare. Escaping them changes nothing for a parser.
        for await (const lines of followLines(connection, question, "plain")) await print(lines.map(printable));
      } else if (isFollowing) {
        for await (const item of follow(connection, question)) await print(table.lines([item]));
      } else {
        const { items, explanation } = await ask(connection, question);
        if (items.length > 0) await print(table.lines(items));
        if (explanation !== undefined) complain(explanation.message);
      }
    });
}
