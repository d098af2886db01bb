import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const PROGRAMS = {
  odd: ["../dist/src/cli/main.js", "--port", "0"],
  // The harness, with its garbage collected on SIGUSR2.
  collecting: ["servers/collect-on-signal.js", "--port", "0"],
  inProcess: ["servers/in-process.js"],
  peer: ["servers/peer.js"],
  bare: ["servers/bare.js"],
  empty: ["servers/empty.js"],
};

/** Runs `work` against a server in a fresh process of its own. `BENCH_NODE_FLAGS=--cpu-prof` profiles the harness. */
export async function withServer(name, flags, work) {
  const [file, ...args] = PROGRAMS[name];
  const nodeFlags = (name === "odd" && process.env.BENCH_NODE_FLAGS?.split(" ")) || [];
  const child = spawn(
    process.execPath,
    [...nodeFlags, fileURLToPath(new URL(file, import.meta.url)), ...args, ...flags],
    {
      stdio: ["ignore", "pipe", "inherit"],
    },
  );
  const exited = once(child, "exit");
  try {
    const [line] = await once(createInterface(child.stdout), "line");
    const [http, grpc = http] = JSON.parse(line).urls;
    return await work({ name, child, http, grpc, stats: async () => (await fetch(`${http}/control/v1/stats`)).json() });
  } finally {
    child.kill();
    await exited;
  }
}
