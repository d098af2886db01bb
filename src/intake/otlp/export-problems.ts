import type { SignalName } from "../../common/api/signals";
import { plural } from "../../common/text/units";

const MAX_KINDS = 12;
/** The whole message stays under 2 KiB. */
const MAX_MESSAGE_BYTES = 1900;
const MAX_LINE_BYTES = 600;

interface ProblemKind {
  path: string;
  problem: string;
  rejects: boolean;
  times: number;
}

/** What was wrong with one export. Its size is bounded, however much was wrong. */
export class ExportProblems {
  /** How much was rejected, counted as OTLP counts it: in spans, data points, log records or profiles. */
  rejected = 0;
  /** Part of the export was passed over, and that part may have held records. */
  hasUnread = false;
  /** The other signals that the export holds. None of their records were stored. */
  misrouted: SignalName[] = [];
  private readonly kinds: ProblemKind[] = [];
  private unlisted = 0;

  get isClean(): boolean {
    return this.kinds.length === 0;
  }

  /** Notes a problem for which something is left out. `path` is called only for the first of a kind, since it is costly. */
  reject(problem: string, path: () => string): void {
    this.add({ problem, rejects: true }, path);
  }

  /** Notes a problem for which nothing is left out. */
  warn(problem: string, path: () => string): void {
    this.add({ problem, rejects: false }, path);
  }

  private add({ problem, rejects }: Pick<ProblemKind, "problem" | "rejects">, path: () => string): void {
    const peers = this.kinds.filter((kind) => kind.rejects === rejects);
    const known = peers.find((kind) => kind.problem === problem);
    if (known !== undefined) known.times++;
    else if (peers.length < MAX_KINDS) this.kinds.push({ path: path(), problem, rejects, times: 1 });
    else this.unlisted++;
  }

  /** One line for each kind of problem, rejections first. */
  lines(): string[] {
    if (this.isClean) return [];
    const lines: string[] = [];
    let size = 0;
    let unlisted = this.unlisted;
    for (const kind of this.kinds.toSorted((a, b) => Number(b.rejects) - Number(a.rejects))) {
      const text = Buffer.from(`${kind.path} ${kind.problem}`).toString("utf8", 0, MAX_LINE_BYTES);
      const line = `${kind.rejects ? "Rejected" : "Warning"}: ${text}${kind.times > 1 ? ` (and ${kind.times - 1} more like it)` : ""}`;
      size += Buffer.byteLength(line) + 1;
      if (size <= MAX_MESSAGE_BYTES) lines.push(line);
      else unlisted += kind.times;
    }
    return unlisted > 0 ? [...lines, `And ${plural(unlisted, "other problem")}.`] : lines;
  }
}
