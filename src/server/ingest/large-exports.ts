import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { pathOfBuilt } from "../../common/built-files";
import { JobQueue } from "../../common/job-queue";
import { Refusal } from "../../common/refusal";
import { ExportProblems } from "../../intake/otlp/export-problems";
import { copyOf } from "../../intake/otlp/keep";
import type { Export, RecordSet } from "../../intake/otlp/read-export";
import { Records } from "../../intake/otlp/records";
import type { Answer, Job } from "./reader-thread";

/** The worst body of this size takes about a tenth of a second to read. */
export const LARGE_EXPORT_BYTES = 2 * 1024 * 1024;
const IDLE_MS = 10_000;

/** Reads large exports on another thread, one at a time, since a legal one can take seconds. */
export class LargeExports {
  private worker: Worker | undefined;
  private idle: NodeJS.Timeout | undefined;
  private readonly queue = new JobQueue();

  /** The job's body is gone afterwards. */
  read(job: Job): Promise<Export> {
    return this.queue.run(() => this.run(job));
  }

  private async run(job: Job): Promise<Export> {
    clearTimeout(this.idle);
    const worker = (this.worker ??= new Worker(pathOfBuilt("reader-thread.js"), { execArgv: [], env: {} }));
    const recordSets: RecordSet[] = [];
    // A slice of a socket's read, say, is not ours to give away.
    const body = job.body.buffer.byteLength - job.body.length > 16 ? copyOf(job.body) : job.body;
    worker.postMessage({ ...job, body }, [body.buffer as ArrayBuffer]);
    try {
      for (; ; worker.postMessage("more")) {
        const [answer] = (await once(worker, "message")) as [Answer];
        if ("failure" in answer) throw new Refusal(answer.failure.kind, answer.failure.message, answer.failure.details);
        if ("problems" in answer) return { recordSets, problems: Object.assign(new ExportProblems(), answer.problems) };
        recordSets.push(...answer.recordSets.map(revive));
      }
    } catch (error) {
      if (!(error instanceof Refusal)) this.stop();
      throw error;
    } finally {
      worker.unref();
      this.idle = setTimeout(() => this.stop(), IDLE_MS).unref();
    }
  }

  private stop(): void {
    void this.worker?.terminate();
    this.worker = undefined;
  }
}

function revive(recordSet: RecordSet): RecordSet {
  const records = Records.revive(recordSet.records);
  return {
    records,
    searchable: recordSet.searchable === recordSet.records ? records : Records.revive(recordSet.searchable),
  };
}
