import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";

/** Taken now, before a test can fake it. */
const sleep = setTimeout;
/** How long processes get to flush and exit after SIGTERM. */
const GRACE_MS = 1000;
const POLL_MS = 20;

interface Entry {
  pid: number;
  parent: number;
  group: number;
}

/** Stops a process that leads its own group, with all that it has started: by SIGTERM, and after a second by SIGKILL. */
export async function stopTree(root: number): Promise<void> {
  if (process.platform === "win32")
    return tryTo(() => execFileSync("taskkill", ["/pid", String(root), "/t", "/f"], { stdio: "ignore" }));
  // A descendant that has left the group can be found only while its parents live, so each that was seen is remembered.
  const seen = new Set<number>();
  const living = (): number[] => membersOf(root, seen);
  for (const signal of ["SIGTERM", "SIGKILL"]) {
    for (const pid of living()) tryTo(() => process.kill(pid, signal));
    for (let waitedMs = 0; waitedMs < GRACE_MS && living().length > 0; waitedMs += POLL_MS) await sleep(POLL_MS);
  }
}

function membersOf(root: number, seen: Set<number>): number[] {
  const entries = listProcesses();
  const members = new Set(entries.filter(({ pid, group }) => group === root || seen.has(pid)).map(({ pid }) => pid));
  // The set grows while it is read.
  for (const member of members) {
    seen.add(member);
    for (const { pid, parent } of entries) if (parent === member) members.add(pid);
  }
  return [...members];
}

/** Every process that has not exited. A small container has no `ps`, so on Linux this reads /proc. */
function listProcesses(): Entry[] {
  const rows = process.platform === "linux" ? readdirSync("/proc").flatMap(rowInProc) : rowsOfPs();
  return rows
    .filter(([, state]) => !state.startsWith("Z"))
    .map(([pid, , parent, group]) => ({ pid: Number(pid), parent: Number(parent), group: Number(group) }));
}

function rowInProc(name: string): string[][] {
  if (!/^\d+$/.test(name)) return [];
  try {
    // The second field is the program's name in parentheses, which may hold anything.
    const afterName = readFileSync(`/proc/${name}/stat`, "latin1").replace(/^.*\) /s, "");
    const [state, parent, group] = afterName.split(" ");
    return [[name, state, parent, group]];
  } catch {
    return [];
  }
}

function rowsOfPs(): string[][] {
  const lines = execFileSync("ps", ["-A", "-o", "pid=,state=,ppid=,pgid="], { encoding: "latin1" }).trim().split("\n");
  return lines.map((line) => line.trim().split(/\s+/));
}

/** For signalling a process that may have exited meanwhile. */
function tryTo(work: () => unknown): void {
  try {
    work();
  } catch {
    // It has gone already.
  }
}
