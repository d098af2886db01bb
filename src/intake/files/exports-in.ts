import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { Char } from "../../codec/json/scanner";
import { toUtf8, wideEncodingOf } from "../../codec/json/to-utf8";
import { ByteReader } from "../../codec/stream/byte-reader";
import { decompressed, isCompressed } from "../../codec/stream/decompressed";
import type { SignalName } from "../../common/api/signals";
import { quote } from "../../common/text/quote";
import { signalsThatRead } from "../otlp/other-signal";
import type { Payload } from "../otlp/read-export";
import { requestsIn } from "./json-requests";
import { JsonValues } from "./json-values";
import { SkippedLines } from "./skipped-lines";

const HEAD_BYTES = 4096;
const LENGTH_PREFIX_BYTES = 4;
/** A resource entry begins with one byte of tag and up to five of length. */
const MAX_ENTRY_HEADER_BYTES = 6;
const MAX_MESSAGE_BYTES = 256 * 1024 * 1024;
/** A larger protobuf request is sent a few resources at a time. */
const WHOLE_REQUEST_BYTES = 32 * 1024 * 1024;
const PIECE_BYTES = 1024 * 1024;
/** The tag of a request's resource entries, and also a line feed. */
const RESOURCES = 0x0a;

export interface FileExport extends Payload {
  signal: SignalName;
}

export interface FileReadOptions {
  /** What protobuf holds. Unset, the content must show it. */
  signal: SignalName | undefined;
  warn(problem: string): void;
}

/** The export requests in a file, which may be far larger than memory. Its first bytes tell its form. */
export async function* exportsIn(
  input: AsyncIterable<Buffer>,
  options: FileReadOptions,
  { isMessage = false } = {},
): AsyncGenerator<FileExport> {
  const reader = await decompressed(input);
  const head = (await reader.peek(HEAD_BYTES)).subarray(0, HEAD_BYTES);
  if (!isMessage && isLengthPrefixed(head)) {
    while (!(await reader.isAtEnd())) {
      const length = (await reader.take(LENGTH_PREFIX_BYTES)).readUInt32BE();
      const message = await reader.take(limited(length));
      yield* exportsIn(Readable.from([message]), options, { isMessage: true });
    }
  } else if (isProtobuf(head)) {
    for await (const body of protobufPieces(reader))
      yield { signal: options.signal ?? signalOf(body), format: "protobuf", body };
  } else {
    if (head.toString("latin1", 0, 3) === "\xef\xbb\xbf") reader.skip(3);
    const text = wideEncodingOf(head) ? new ByteReader(Readable.from([toUtf8(await buffer(reader))])) : reader;
    yield* jsonExportsIn(text, options);
  }
}

async function* jsonExportsIn(reader: ByteReader, options: FileReadOptions): AsyncGenerator<FileExport> {
  const skipped = new SkippedLines();
  const onText = (text: string, line: number): void =>
    skipped.add(
      text,
      line,
      () => new Error(`Invalid JSON at line ${line}: expected a whole OTLP request, not ${quote(text, 60)}`),
    );
  let hasRequests = false;
  for await (const value of new JsonValues(reader, (problem) => options.warn(problem), onText)) {
    for (const request of requestsIn(value, skipped)) {
      hasRequests = true;
      yield { ...request, format: "json" };
    }
  }
  const note = skipped.finish(hasRequests);
  if (note !== undefined) options.warn(note);
}

/**
 * Whether a file is as the Collector's file exporter writes it: four bytes of length, then a message. UTF-32 text looks
 * similar, but has a zero where that message would begin.
 */
function isLengthPrefixed(head: Buffer): boolean {
  // A first byte above 8 would be a length of over 144 MiB, and is more likely white space or a protobuf tag.
  if (head.length < LENGTH_PREFIX_BYTES || head[0] > 8) return false;
  const message = head.subarray(LENGTH_PREFIX_BYTES);
  return (
    head.readUInt32BE() === 0 || message[0] === RESOURCES || message[0] === Char.OpenObject || isCompressed(message)
  );
}

/** Text may begin with a line feed too, but has no other control characters than white space. */
function isProtobuf(head: Buffer): boolean {
  return (
    head[0] === RESOURCES &&
    !wideEncodingOf(head) &&
    head.some((byte) => byte < Char.Space && ![Char.Tab, Char.LineFeed, Char.Return].includes(byte))
  );
}

function limited(length: number): number {
  if (length > MAX_MESSAGE_BYTES) throw new Error(`A message in it claims ${length} bytes, and the limit is 256 MiB`);
  return length;
}

async function* protobufPieces(reader: ByteReader): AsyncGenerator<Buffer> {
  const { length } = await reader.peek(WHOLE_REQUEST_BYTES);
  if (length < WHOLE_REQUEST_BYTES) yield await reader.take(length);
  let entries: Buffer[] = [];
  let size = 0;
  while (!(await reader.isAtEnd())) {
    const head = (await reader.peek(MAX_ENTRY_HEADER_BYTES)).subarray(0, MAX_ENTRY_HEADER_BYTES);
    if (head[0] !== RESOURCES) throw new Error("A protobuf request of over 32 MiB can hold only resource entries");
    const lengthEnd = head.findIndex((byte, i) => i > 0 && byte < 0x80) + 1 || head.length;
    const entryLength = head.subarray(1, lengthEnd).reduceRight((sum, byte) => sum * 128 + (byte & 0x7f), 0);
    entries.push(await reader.take(limited(lengthEnd + entryLength)));
    size += entryLength;
    if (size < PIECE_BYTES && !(await reader.isAtEnd())) continue;
    yield Buffer.concat(entries);
    entries = [];
    size = 0;
  }
}

function signalOf(body: Buffer): SignalName {
  const faultless = signalsThatRead(body, { strict: true });
  const signals = faultless.length > 0 ? faultless : signalsThatRead(body);
  if (signals.length === 1) return signals[0].name;
  const why =
    signals.length === 0 ? "reads as no one signal" : `reads as ${signals.map(({ name }) => name).join(" and as ")}`;
  throw new Error(`It is protobuf that ${why}. Say what it holds with --signal`);
}
