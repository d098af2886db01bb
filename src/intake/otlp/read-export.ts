import { weightOf } from "./data-points";
import { Findings } from "./findings";
import { indexExport, type IndexOptions } from "./indexer";
import { transcodeExports } from "./json-export";
import { copyOf } from "./keep";
import { MAX_REQUESTS, tooMany } from "./limits";
import { refuseOtherSignal } from "./other-signal";
import { resolveProfiles } from "./profiles";
import type { Records } from "./records";
import type { Signal } from "./signals";

/** The accepted records of one request. */
export interface Parcel {
  /** As they were sent. */
  readonly records: Records;
  /** The same records, in the form that filters read. Only for profiles is it another one. */
  readonly searchable: Records;
}

export interface Export {
  /** None is empty. */
  parcels: Parcel[];
  findings: Findings;
}

export interface Payload {
  format: "protobuf" | "json";
  /** UTF-8, if it is JSON. */
  body: Buffer;
}

/** Reads an export's body. Throws a Refusal if it cannot be read at all. */
export function readExport(signal: Signal, { format, body }: Payload, strict: boolean): Export {
  const findings = new Findings();
  const options = { signal, strict, findings };
  const parcels = format === "json" ? readJson(body, options) : readProtobuf(body, options);
  const isEmpty =
    body.length === 0 || (format === "json" && body.length < 64 && /^\s*(\{\s*\}\s*)*$/.test(body.toString()));
  if (parcels.length === 0 && findings.rejected === 0 && !isEmpty) {
    findings.add(`is not empty, but holds no ${signal.name}`, false, () => "the body");
  }
  return { parcels, findings };
}

export function countRecords(parcels: readonly Parcel[]): number {
  return parcels.reduce((sum, { records }) => sum + records.count, 0);
}

/** Leaves out the records that `rejects` picks, and counts them as rejected. */
export function rejectFrom(
  parcel: Parcel,
  signal: Signal,
  findings: Findings,
  rejects: (index: number) => boolean,
): Parcel[] {
  const { records, searchable } = parcel;
  for (let index = 0; index < records.count; index++) {
    if (rejects(index)) findings.rejected += weightOf(signal, records.slice(index));
  }
  const keep = (index: number): boolean => !rejects(index);
  const kept = records.filter(keep);
  return kept.count === 0
    ? []
    : [{ records: kept, searchable: searchable === records ? kept : searchable.filter(keep) }];
}

function readJson(body: Buffer, options: IndexOptions): Parcel[] {
  const parcels: Parcel[] = [];
  let requests = 0;
  for (const { bytes, notes } of transcodeExports(options.signal, body)) {
    if (++requests > MAX_REQUESTS) throw tooMany(MAX_REQUESTS, "request");
    // The transcoder's buffer is written again for the next request.
    parcels.push(...readRequest(copyOf(bytes), { ...options, notes }));
  }
  return parcels;
}

function readProtobuf(body: Buffer, options: IndexOptions): Parcel[] {
  const parcels = readRequest(body, options);
  if (!options.findings.isClean) refuseOtherSignal(options.signal, body);
  return parcels;
}

function readRequest(bytes: Buffer, options: IndexOptions): Parcel[] {
  const { signal, strict, findings } = options;
  const records = indexExport(bytes, options);
  if (records.count === 0) return [];
  if (signal.name !== "profiles") return [{ records, searchable: records }];
  const dangling = new Set<number>();
  const searchable = resolveProfiles(records, (index, table) => {
    dangling.add(index);
    findings.add(`has an index past the end of the dictionary's ${table}`, strict, () => `profile ${index}`);
  });
  return rejectFrom({ records, searchable }, signal, findings, (index) => strict && dangling.has(index));
}
