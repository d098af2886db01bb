import type { Command } from "commander";
import type { CheckOptions } from "../common/api/findings";
import { Refusal } from "../common/refusal";
import { quote } from "../common/text/quote";
import type { Definitions } from "../survey/conventions/registry/definitions";
import { warn } from "./output";
import { type OutputFlags, withOutputFlags } from "./present";
import { repeatable } from "./readers";

/** The flags that say what a check finds, and what fails it. */
export interface RuleFlags extends CheckOptions {
  registry?: string[];
}

export interface CheckFlags extends RuleFlags, OutputFlags {}

export type RuleRequest = CheckOptions & { registry?: Definitions };

export function withRuleFlags(command: Command): Command {
  return command
    .option("--registry <dir>", "a Weaver registry to judge by, on top of the standard names; repeatable", repeatable)
    .option("--fail-on <level>", "violation (the default), improvement or information")
    .option("--allow <id[:glob]>", "let a rule's findings pass, or those on some subjects; repeatable", repeatable)
    .option(
      "--allow-scope <glob>",
      "let the findings of an instrumentation scope pass, such as a library's; repeatable",
      repeatable,
    )
    .option("--all", "list every finding, those that are usually noise too");
}

export function withCheckFlags(command: Command): Command {
  return withOutputFlags(withRuleFlags(command)).option("--junit <file>", "also write the findings as JUnit XML");
}

/** What to ask of a check. */
export async function readRuleFlags({
  registry: folders,
  allow,
  allowScope,
  failOn,
  all,
}: RuleFlags): Promise<RuleRequest> {
  if (folders === undefined) return { allow, allowScope, failOn, all };
  const { definitions, skipped } = (await import("../survey/conventions/registry/load.js")).loadRegistries(folders);
  warn(skipped.map((path) => `The dependency ${quote(path, 200)} is not local, and was not fetched.`));
  return { allow, allowScope, failOn, all, registry: definitions };
}

/** The same, for a command that checks only with `--check`. Undefined without that. */
export async function readOptionalCheck(flags: CheckFlags & { check?: true }): Promise<RuleRequest | undefined> {
  if (flags.check) return readRuleFlags(flags);
  const needingCheck = ["registry", "failOn", "allow", "allowScope", "all", "junit"] as const;
  if (needingCheck.every((name) => flags[name] === undefined)) return undefined;
  throw new Refusal("invalid", "--registry, --fail-on, --allow, --allow-scope, --all and --junit go with --check.");
}
