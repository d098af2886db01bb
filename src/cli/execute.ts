import { type ChildProcess, spawn } from "node:child_process";
import { constants } from "node:os";
import crossSpawn from "cross-spawn";
import { quote } from "../common/text/quote";
import { complain } from "./output";

const FORWARDED_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;
/** `npx` and `npm run` pass a terminal's signal on as well, so it comes here twice in quick succession. */
const ECHO_MS = 200;

/** The exit codes that a POSIX shell gives. A signal's number is added to the last. */
const enum ShellExit {
  CannotRun = 126,
  NotFound = 127,
  BySignal = 128,
}

/** Runs a command in this terminal, and resolves to the exit code that a shell would give. */
export function execute(file: string, args: string[], env: Record<string, string>): Promise<number> {
  return new Promise((resolve) => {
    const witness = new GroupWitness();
    // On Windows, `npm` and its kin are .cmd files, which Node's own spawn will not run.
    const child = crossSpawn(file, args, { stdio: "inherit", env: { ...process.env, ...env } });
    const forward = async (signal: NodeJS.Signals): Promise<void> => {
      const hasReachedChild = await witness.saw(signal);
      if (!hasReachedChild) child.kill(signal);
    };
    for (const signal of FORWARDED_SIGNALS) process.on(signal, () => void forward(signal));
    const finish = (code: number): void => {
      witness.close();
      resolve(code);
    };
    child.on("exit", (code, signal) => finish(code ?? ShellExit.BySignal + constants.signals[signal ?? "SIGKILL"]));
    child.on("error", ({ code }: NodeJS.ErrnoException) => {
      complain(`odd: Cannot run ${quote(file)} (${code}).`);
      finish(code === "ENOENT" ? ShellExit.NotFound : ShellExit.CannotRun);
    });
  });
}

/**
 * Ctrl-C goes to the whole process group, so the command has had it already, and many programs quit without flushing
 * on a second one. But a signal sent to this process alone must be passed on, and Node cannot tell the two apart.
 * An idle `cat` in the same group can: it dies of the one, and goes on echoing after the other.
 */
class GroupWitness {
  private cat: ChildProcess | undefined;
  private readonly killedAt = new Map<string | null, number>();
  private askers: (() => void)[] = [];

  constructor() {
    if (process.platform !== "win32") this.start();
  }

  async saw(signal: string): Promise<boolean> {
    // On Windows, a console sends Ctrl-C to every process on it, and `kill` would end the command outright.
    if (this.cat === undefined) return process.platform === "win32" && signal === "SIGINT";
    await new Promise<void>((resolve) => {
      this.askers.push(resolve);
      this.cat?.stdin?.write("?");
    });
    return performance.now() - (this.killedAt.get(signal) ?? -Infinity) < ECHO_MS;
  }

  close(): void {
    this.cat?.stdin?.end();
    this.cat = undefined;
  }

  private start(): void {
    const cat = spawn("cat", [], { stdio: ["pipe", "pipe", "ignore"] });
    this.cat = cat;
    const answer = (): void => this.askers.splice(0).forEach((resolve) => resolve());
    cat.stdin.on("error", () => {});
    cat.stdout.on("data", answer);
    cat.on("error", () => {
      this.cat = undefined;
      answer();
    });
    cat.on("exit", (_, signal) => {
      this.killedAt.set(signal, performance.now());
      answer();
      if (this.cat === cat && signal !== null) this.start();
      else this.cat = undefined;
    });
  }
}
