import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { until } from "./harness";

export const ROOT = join(__dirname, "..", "..");
export const ODD = join(ROOT, "dist", "src", "cli", "main.js");

interface Options {
  env?: Record<string, string | undefined>;
  input?: string | Buffer;
  cwd?: string;
}

export function launch(file: string, args: string[], { env, input = "", cwd = ROOT }: Options = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(ODD_|OTEL_|JEST_|npm_(config_local|lifecycle|package))/.test(name),
  );
  const child = spawn(file, args, {
    cwd,
    env: { ...Object.fromEntries(inherited), NO_COLOR: "1", FORCE_COLOR: undefined, ...env },
  });
  const output = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => (output.stdout += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (output.stderr += text));
  child.stdin.on("error", () => {}).end(input);
  const done = once(child, "close").then(([code]) => ({ code, ...output }));
  return { child, output, done };
}

export const run = (file: string, args: string[], options?: Options) => launch(file, args, options).done;
export const odd = (args: string[], options?: Options) => run(process.execPath, [ODD, ...args], options);

/** A server in a process of its own. */
export async function serve(args: string[] = ["--port", "0"], options?: Options) {
  const server = launch(process.execPath, [ODD, ...args], options);
  await until(() => server.output.stdout.includes("\n") || server.child.exitCode !== null);
  if (server.child.exitCode !== null) throw new Error(server.output.stderr);
  const { urls } = JSON.parse(server.output.stdout.split("\n")[0]);
  const stop = (signal: NodeJS.Signals = "SIGTERM") => {
    server.child.kill(signal);
    return server.done;
  };
  return { ...server, url: urls[0] as string, urls: urls as string[], stop };
}
