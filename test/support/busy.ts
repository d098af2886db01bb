import { spawn } from "node:child_process";

/** Does some work while two other processes keep two cores busy. Each ends by itself, should this process be killed. */
export async function besideBusyLoops<T>(work: () => Promise<T>) {
  const loop = "for (const end = Date.now() + 1_800_000; Date.now() < end; );";
  const loops = [1, 2].map(() => spawn(process.execPath, ["-e", loop]));
  try {
    return await work();
  } finally {
    for (const child of loops) child.kill();
  }
}
