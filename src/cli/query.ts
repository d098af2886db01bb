import { type Command, Option } from "commander";
import { ask, follow, followLines } from "../client/ask";
import { askSeries } from "../client/metrics";
import { COUNT } from "../client/options";
import type { KindName } from "../common/api/kinds";
import { isSignalName } from "../common/api/signals";
import { Refusal } from "../common/refusal";
import type { FilterJson } from "../common/terms/clause";
import { compileTerms } from "../common/terms/compile";
import { printable } from "../common/text/quote";
import { complain, print, screenWidth, warn } from "./output";
import { readValue, TIMEOUT, wholeNumber } from "./readers";
import { Table } from "./table";
import { connectToRead, readingCommand, readKind, type TargetFlags } from "./target";

interface Flags extends TargetFlags {
  json?: true;
  follow?: true;
  latest?: true;
  take?: string;
  timeout?: string;
}

export function addCommand(program: Command): void {
  readingCommand(
    program,
    "query <signal> [terms...]",
    "list the spans, metrics, logs, profiles or Application Insights items that match",
  )
    .option("--json", "one record a line, in the plain form")
    .option("-f, --follow", "go on printing matches as they arrive")
    .addOption(new Option("--latest", "for metrics, the current value of each series").conflicts(["follow", "take"]))
    .option("--take <count>", "stop after this many")
    .option("--timeout <time>", "wait this long for more, such as 5s")
    .action(async (name: string, terms: string[], flags: Flags) => {
      const signal = readKind(name);
      const isFollowing = flags.follow === true;
      const unstatedWaitMs = isFollowing ? Infinity : 0;
      const question = {
        signal,
        filters: await filtersFor(signal, terms),
        take: flags.take === undefined ? Infinity : readValue("--take", flags.take, wholeNumber(COUNT)),
        waitMs: flags.timeout === undefined ? unstatedWaitMs : readValue("--timeout", flags.timeout, TIMEOUT),
      };
      const connection = connectToRead(flags);
      const complete = connection.capture !== undefined && !isFollowing && (flags.take ?? flags.timeout) === undefined;
      const table = new Table(signal, { isFollowing, maxWidth: screenWidth() });
      if (flags.latest) {
        if (signal !== "metrics") throw new Refusal("invalid", "--latest is for metrics.");
        const { items, warnings, explanation } = await askSeries(connection, question.filters, {
          waitMs: flags.timeout === undefined ? undefined : question.waitMs,
        });
        const rows = items.map((series) => ({ ...series, dataPoints: [series] }));
        if (items.length > 0)
          await print(flags.json ? items.map((series) => printable(JSON.stringify(series))) : table.lines(rows));
        warn(warnings);
        if (explanation !== undefined) complain(explanation.message);
      } else if (flags.json) {
        if (complete) warn((await ask(connection, { ...question, take: 0, complete })).warnings ?? []);
        // JSON leaves some control characters bare. Escaping them changes nothing for a parser.
        for await (const lines of followLines(connection, question, "plain")) await print(lines.map(printable));
      } else if (isFollowing) {
        for await (const item of follow(connection, question)) await print(table.lines([item]));
      } else {
        const { items, explanation, warnings = [] } = await ask(connection, { ...question, complete });
        warn(warnings);
        if (items.length > 0) await print(table.lines(items));
        if (explanation !== undefined) complain(explanation.message);
      }
    });
}

async function filtersFor(kind: KindName, terms: string[]): Promise<FilterJson[]> {
  if (isSignalName(kind)) return compileTerms(kind, terms);
  // The terms on an item come from its schema, which is loaded only now so that the usual query starts quicker.
  const [{ filtersOf }, { KINDS }] = await Promise.all([import("../intake/terms.js"), import("../intake/kinds.js")]);
  return filtersOf(KINDS[kind], terms);
}
