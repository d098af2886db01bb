import { parentPort } from "node:worker_threads";
import { asBuffer } from "../../codec/wire/as-buffer";
import type { SignalName } from "../../common/api/signals";
import { messageOf, Refusal } from "../../common/refusal";
import type { ExportProblems } from "../../intake/otlp/export-problems";
import { type Payload, readExport, type RecordSet } from "../../intake/otlp/read-export";
import { SIGNALS } from "../../intake/otlp/signals";

export interface Job extends Payload {
  signal: SignalName;
  strict: boolean;
}

/** A job is answered with any number of slices of its record sets, and then with one of the others. */
export type ReaderAnswer =
  | { recordSets: RecordSet[] }
  | { problems: ExportProblems }
  | { failure: Pick<Refusal, "kind" | "message" | "details"> };

const RECORD_SETS_PER_MESSAGE = 500;
/** Larger buffers are moved to the parent thread. Smaller ones may share their memory, and so are copied. */
const MIN_MOVED_BYTES = 1024 * 1024;

let answers: Iterator<[ReaderAnswer, ArrayBuffer[]?]> | undefined;

/** The thread that reads large exports. It gives one answer for each message, since a burst of them would stall its parent. */
parentPort?.on("message", (job: Job | "more") => {
  if (job !== "more") answers = answersTo(job);
  const [answer, moved] = answers?.next().value as [ReaderAnswer, ArrayBuffer[]?];
  parentPort?.postMessage(answer, moved);
  if (!("recordSets" in answer)) answers = undefined;
});

function* answersTo({ signal, strict, format, body }: Job): Generator<[ReaderAnswer, ArrayBuffer[]?]> {
  try {
    const payload = { format, body: asBuffer(body) };
    const { recordSets, problems } = readExport(SIGNALS[signal], payload, { strict });
    for (let at = 0; at < recordSets.length; at += RECORD_SETS_PER_MESSAGE) {
      const slice = recordSets.slice(at, at + RECORD_SETS_PER_MESSAGE);

      const large = slice
        .flatMap(({ records, searchable }) => [records.bytes, searchable.bytes])
        .filter(({ length }) => length > MIN_MOVED_BYTES);
      yield [{ recordSets: slice }, [...new Set(large.map(({ buffer }) => buffer as ArrayBuffer))]];
    }
    yield [{ problems }];
  } catch (error) {
    const { kind, details } = error instanceof Refusal ? error : ({ kind: "internal", details: {} } as const);
    yield [{ failure: { kind, details, message: messageOf(error) } }];
  }
}
