import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { pathOfBuilt } from "../../common/built-files";
import { JobQueue } from "../../common/job-queue";
import { Refusal } from "../../common/refusal";
import { ExportProblems } from "../../intake/otlp/export-problems";
import { copyOf } from "../../intake/otlp/keep";
import type { Export, Payload, RecordSet } from "../../intake/otlp/read-export";
import { Records } from "../../intake/otlp/records";
import type { Job, ReaderAnswer } from "./reader-thread";

/** The worst body of this size takes about a tenth of a second to read. */
const LARGE_EXPORT_BYTES = 2 * 1024 * 1024;
/** The thread is stopped once it has had no work for this long. */
const IDLE_MS = 10_000;
/** A body with more memory than this around it is a slice of something else, such as a socket's read. */
const MAX_SLACK_BYTES = 16;

export function isLargeExport({ body }: Payload): boolean {
  return body.length > LARGE_EXPORT_BYTES;
}

/** Reads large exports on another thread, one at a time, since a legal one can take seconds. */
export class LargeExports {
  private worker: Worker | undefined;
  private idle: NodeJS.Timeout | undefined;
  private readonly queue = new JobQueue();

  /** Reads one export. The job's body moves to the thread, and cannot be used afterwards. */
  read(job: Job): Promise<Export> {
    return this.queue.run(() => this.run(job));
  }

  private async run(job: Job): Promise<Export> {
    clearTimeout(this.idle);
    this.worker ??= new Worker(pathOfBuilt("reader-thread.js"), { execArgv: [], env: {} });
    const { worker } = this;
    const recordSets: RecordSet[] = [];
    // The body's memory moves to the thread, so a slice of memory that others use is copied first.
    const body = job.body.buffer.byteLength - job.body.length > MAX_SLACK_BYTES ? copyOf(job.body) : job.body;
    worker.postMessage({ ...job, body }, [body.buffer as ArrayBuffer]);
    try {
      for (;;) {
        const [answer] = (await once(worker, "message")) as [ReaderAnswer];
        if ("failure" in answer) throw new Refusal(answer.failure.kind, answer.failure.message, answer.failure.details);
        if ("problems" in answer) return { recordSets, problems: Object.assign(new ExportProblems(), answer.problems) };
        recordSets.push(...answer.recordSets.map(revive));
        worker.postMessage("more");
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
