import type { Command } from "commander";
import { ALL_ITEM_KINDS, isKindName, type KindName } from "../common/api/kinds";
import { ALL_SIGNALS, isSignalName, type SignalName } from "../common/api/signals";
import { Connection, DEFAULT_URL } from "../client/connection";
import { Refusal } from "../common/refusal";
import { suggest } from "../common/text/nearest";
import { quote } from "../common/text/quote";
import { readValue, TIMEOUT } from "./readers";
import { leaveInstrumentation } from "./uninstrumented";

export interface TargetFlags {
  url?: string;
  namespace?: string;
  token?: string;
  capture?: string;
}

/** A command that talks to a running harness. */
export function clientCommand(program: Command, usage: string, description: string): Command {
  return withTargetFlags(program.command(usage)).description(description).hook("preAction", leaveInstrumentation);
}

export function withTargetFlags(command: Command): Command {
  return command
    .option("--url <url>", `the harness (ODD_URL, default ${DEFAULT_URL})`)
    .option("--namespace <name>", "reach this namespace alone")
    .option("--token <token>", "the harness's token (ODD_TOKEN)");
}

/** One that reads records, and so can do that within a capture. */
export function readingCommand(program: Command, usage: string, description: string): Command {
  return clientCommand(program, usage, description).option("--capture <id>", "read within this capture (ODD_CAPTURE)");
}

export const WATCH_FLAG = ["--watch <time>", "watch at least this long, for work that starts later"] as const;

/** `--timeout` and `--watch`, as a client's options. */
export function readWaitFlags({ timeout, watch }: { timeout?: string; watch?: string }): {
  timeoutMs?: number;
  watchMs?: number;
} {
  return {
    timeoutMs: timeout === undefined ? undefined : readValue("--timeout", timeout, TIMEOUT),
    watchMs: watch === undefined ? undefined : readValue("--watch", watch, TIMEOUT),
  };
}

export function connectToRead(flags: TargetFlags): Connection {
  const id = flags.capture ?? (process.env.ODD_CAPTURE || undefined);
  return id === undefined ? connect(flags) : connect(flags).inCapture(id);
}

export function connect({ url, namespace, token }: TargetFlags): Connection {
  const connection = Connection.configured(url, token);
  return namespace === undefined ? connection : connection.within(namespace);
}

/** A signal, or a kind of Application Insights item. */
export function readKind(name: string): KindName {
  if (isKindName(name)) return name;
  const itemKind = ALL_ITEM_KINDS.find((kind) => kind.endsWith(`/${name}`));
  // "traces" is also a kind of item, but here it means spans.
  if (itemKind !== undefined && name !== "traces")
    throw new Refusal("invalid", `There is no signal ${quote(name)}; did you mean "${itemKind}"?`);
  if (name.includes("/"))
    throw new Refusal("invalid", `There is no signal ${quote(name)}; ${suggest(name, ALL_ITEM_KINDS)}`);
  return readSignal(name);
}

export function readSignal(name: string): SignalName {
  if (isSignalName(name)) return name;
  if (name === "traces") return "spans";
  throw new Refusal("invalid", `There is no signal ${quote(name)}; ${suggest(name, ALL_SIGNALS)}`);
}
