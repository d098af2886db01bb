import { quote } from "../../common/text/quote";
import { rejectedCountOf } from "./data-points";
import { ExportProblems } from "./export-problems";
import { indexExport, type IndexOptions } from "./indexer";
import { transcodeExports } from "./json-export";
import { copyOf } from "./keep";
import { MAX_REQUESTS, tooManyInExport } from "./limits";
import { otherSignalIn, refuseOtherSignal } from "./other-signal";
import { resolveProfiles } from "./profiles";
import type { Records } from "./records";
import type { Signal } from "./signals";
import { mayHideRecords } from "./unread";

/** The accepted records of one request. */
export interface RecordSet {
  /** The records as they were sent. */
  readonly records: Records;
  /** The same records, in the form that filters read. Only for profiles is it another one. */
  readonly searchable: Records;
}

export interface Export {
  /** The accepted records. No set is empty. */
  recordSets: RecordSet[];
  problems: ExportProblems;
}

export interface Payload {
  format: "protobuf" | "json";
  /** UTF-8, if it is JSON. */
  body: Buffer;
}

/** Reads an export's body. Throws a Refusal if it cannot be read at all. */
export function readExport(signal: Signal, { format, body }: Payload, { strict = false } = {}): Export {
  const problems = new ExportProblems();
  const options = { signal, strict, problems };
  const recordSets = format === "json" ? readJson(body, options) : readProtobuf(body, options);
  return { recordSets, problems };
}

export function countRecords(recordSets: readonly RecordSet[]): number {
  return recordSets.reduce((sum, { records }) => sum + records.count, 0);
}

/** Leaves out the last records of an export, and says why. */
export function rejectLast(read: Export, signal: Signal, count: number, why: string): void {
  const { problems } = read;
  const total = countRecords(read.recordSets);
  if (total === 0) return;
  let before = 0;
  read.recordSets = read.recordSets.flatMap((recordSet) => {
    const offset = before;
    before += recordSet.records.count;
    return rejectFrom(recordSet, signal, problems, (index) => offset + index >= total - count);
  });
  problems.reject(`of the export, ${why}`, () => `the last ${Math.min(count, total)}`);
}

/** Leaves out the records that `rejects` picks, and counts them as rejected. */
function rejectFrom(
  recordSet: RecordSet,
  signal: Signal,
  problems: ExportProblems,
  rejects: (index: number) => boolean,
): RecordSet[] {
  const { records, searchable } = recordSet;
  for (let index = 0; index < records.count; index++) {
    if (rejects(index)) problems.rejected += rejectedCountOf(signal, records.slice(index));
  }
  const keep = (index: number): boolean => !rejects(index);
  const kept = records.filter(keep);
  return kept.count === 0
    ? []
    : [{ records: kept, searchable: searchable === records ? kept : searchable.filter(keep) }];
}

function readJson(body: Buffer, options: IndexOptions): RecordSet[] {
  const recordSets: RecordSet[] = [];
  let requests = 0;
  for (const { bytes, notes, ignored } of transcodeExports(options.signal, body, options.problems)) {
    if (++requests > MAX_REQUESTS) throw tooManyInExport(MAX_REQUESTS, "request");
    // The transcoder's buffer is written again for the next request.
    const read = readRequest(copyOf(bytes), { ...options, notes });
    if (read.length === 0 && ignored !== undefined) noteUnread(options, ignored);
    recordSets.push(...read);
  }
  return recordSets;
}

function readProtobuf(body: Buffer, options: IndexOptions): RecordSet[] {
  const recordSets = readRequest(body, options);
  const { signal, problems } = options;
  if (!problems.isClean) refuseOtherSignal(signal, body);
  if (recordSets.length > 0) return recordSets;
  const other = problems.rejected > 0 ? otherSignalIn(body, signal) : undefined;
  if (other !== undefined) problems.misrouted.push(other.name);
  if (problems.rejected === 0 && mayHideRecords(signal.request, body)) noteUnread(options, []);
  return recordSets;
}

/** A request with no records is a plain success, as an idle exporter's is, unless something in it was passed over. */
function noteUnread({ signal, problems }: IndexOptions, keys: string[]): void {
  if (problems.rejected > 0) return;
  const which = keys.length === 0 ? "" : `; ignored as unknown: ${keys.map((key) => quote(key, 40)).join(", ")}`;
  problems.hasUnread = true;
  problems.warn(`is not empty, but holds no ${signal.name}${which}`, () => "the body");
}

/** One protobuf request. It gives one record set, or none if no record was accepted. */
export function readRequest(bytes: Buffer, options: IndexOptions): RecordSet[] {
  const { signal, strict, problems } = options;
  const records = indexExport(bytes, options);
  if (records.count === 0) return [];
  if (signal.name !== "profiles") return [{ records, searchable: records }];
  const dangling = new Set<number>();
  const searchable = resolveProfiles(records, (index, table) => {
    dangling.add(index);
    const problem = `has an index past the end of the dictionary's ${table}`;
    if (strict) problems.reject(problem, () => `profile ${index}`);
    else problems.warn(problem, () => `profile ${index}`);
  });
  return rejectFrom({ records, searchable }, signal, problems, (index) => strict && dangling.has(index));
}
