import { randomBytes } from "node:crypto";
import { open, readFile, realpath, rename, rm, stat } from "node:fs/promises";
import { Refusal } from "../../common/refusal";
import { printable } from "../../common/text/quote";
import type { Baseline } from "../../survey/baseline/entry";
import { parseBaseline } from "../../survey/baseline/parse";

/** Several times the largest that can be made. */
export const MAX_BASELINE_BYTES = 256 * 1024 * 1024;

/** Undefined if there is no such file. It throws for one that cannot be read whole, so nothing goes on to replace that. */
export async function readBaseline(path: string): Promise<Baseline | undefined> {
  const name = printable(path);
  let bytes: Buffer;
  try {
    if ((await stat(path)).size > MAX_BASELINE_BYTES) throw Object.assign(new Error(), { code: "over 256 MiB" });
    bytes = await readFile(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT") return undefined;
    throw new Refusal("invalid", `The baseline ${name} cannot be read (${code}).`);
  }
  return parseBaseline(bytes, name);
}

export async function readExistingBaseline(path: string): Promise<Baseline> {
  const baseline = await readBaseline(path);
  if (baseline === undefined) throw new Refusal("invalid", `There is no baseline ${printable(path)}.`);
  return baseline;
}

/** A reader, or a crash, finds the old file or the new one, and never a part. A link and the file's permissions stay. */
export async function writeBaseline(path: string, text: string): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const existing = await stat(target).catch(() => undefined);
  const temporary = `${target}.${randomBytes(4).toString("hex")}.tmp`;
  try {
    const file = await open(temporary, "wx");
    try {
      if (existing !== undefined) await file.chmod(existing.mode);
      await file.writeFile(text);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    throw new Refusal(
      "invalid",
      `The baseline ${printable(path)} cannot be written (${(error as NodeJS.ErrnoException).code}).`,
    );
  }
}
