import { Cursor } from "../../codec/wire/cursor";
import { Refusal } from "../../common/refusal";
import { ExportProblems } from "./export-problems";
import { indexExport } from "./indexer";
import type { Records } from "./records";
import { type Signal, SIGNALS } from "./signals";

/**
 * The envelopes of all signals are alike, so one signal's protobuf posted to another's path shows only as a heap
 * of bad records. Refuses a faulty body, naming the right path, if it is a faultless export of another signal.
 */
export function refuseOtherSignal(sentAs: Signal, body: Buffer): void {
  const actual = otherSignalIn(body, sentAs, { strict: true });
  if (actual === undefined) return;
  throw new Refusal(
    "invalid",
    `This export holds ${actual.exportName}, but was sent as ${sentAs.exportName}. Post it to ${actual.exportPath}.`,
    { field: sentAs.resources.jsonName, misrouted: actual.name },
  );
}

/** The signal as which a body reads without a rejection or, if `strict`, without so much as a warning. */
export function otherSignalIn(body: Buffer, sentAs: Signal, { strict = false } = {}): Signal | undefined {
  return Object.values(SIGNALS).find((signal) => signal !== sentAs && readsCleanly(signal, body, strict));
}

export function signalsThatRead(body: Buffer, { strict = false } = {}): Signal[] {
  return Object.values(SIGNALS).filter((signal) => readsCleanly(signal, body, strict));
}

/** Gives up at the first rejection, since one is enough. */
class FirstRejection extends ExportProblems {
  override reject(problem: string): void {
    throw new Refusal("invalid", problem);
  }

  override warn(): void {}
}

function readsCleanly(signal: Signal, body: Buffer, strict: boolean): boolean {
  try {
    const records = indexExport(body, { signal, strict, problems: new FirstRejection() });
    return records.count > 0 && usesOnlyKnownFields(signal, records);
  } catch (thrown) {
    if (thrown instanceof Refusal) return false;
    throw thrown;
  }
}

/** Almost anything reads cleanly as unknown fields, or as no fields at all. Neither is evidence of a signal. */
function usesOnlyKnownFields(signal: Signal, records: Records): boolean {
  const cursor = new Cursor(records.bytes);
  for (let index = 0; index < records.count; index++) {
    const end = records.end(index);
    let fields = 0;
    for (let at = records.start(index); at < end; at = cursor.end, fields++) {
      cursor.read(at, end);
      if (signal.records.message.byNumber[cursor.number] === undefined) return false;
    }
    if (fields < 2) return false;
  }
  return true;
}
