import type { SignalName } from "../common/api/signals";
import { Char, JsonScanner } from "../codec/json/scanner";
import { toUtf8, wideEncodingOf } from "../codec/json/to-utf8";

const SIGNAL_KEYS: [RegExp, SignalName][] = [
  [/^resource_?spans$/i, "spans"],
  [/^resource_?metrics$/i, "metrics"],
  [/^resource_?logs$/i, "logs"],
  [/^resource_?profiles$/i, "profiles"],
];

/** Inside one JSON value, `}` is never followed by `{`. So wherever a line break parts them, a request ends. */
const BOUNDARIES = ["}\n{", "}\r\n{"];
const PIECE_BYTES = 1024 * 1024;

export interface Request {
  signal: SignalName;
  /** As it stands in the file, so that no digit is lost. */
  json: Buffer;
}

/** The export requests in a file of OTLP JSON or JSON Lines, which may be far larger than memory. */
export async function* requestsIn(input: AsyncIterable<Buffer>): AsyncGenerator<Request> {
  let pending: Buffer[] = [];
  let pendingBytes = 0;
  let line = 1;
  for await (const chunk of input) {
    pendingBytes += chunk.length;
    const isCuttable = pendingBytes >= PIECE_BYTES && wideEncodingOf(pending[0] ?? chunk) === undefined;
    const cut = isCuttable ? Math.max(...BOUNDARIES.map((boundary) => chunk.lastIndexOf(boundary))) + 1 : 0;
    if (cut === 0) {
      pending.push(chunk);
      continue;
    }
    const piece = Buffer.concat([...pending, chunk.subarray(0, cut)]);
    yield* split(piece, line);
    for (let at = piece.indexOf("\n"); at >= 0; at = piece.indexOf("\n", at + 1)) line++;
    [pending, pendingBytes] = [[chunk.subarray(cut)], chunk.length - cut];
  }
  yield* split(Buffer.concat(pending), line);
}

function* split(piece: Buffer, firstLine: number): Generator<Request> {
  const json = new JsonScanner(toUtf8(piece), firstLine);
  while (json.peek() !== Char.End) {
    const start = json.at;
    const signals = new Set<SignalName>();
    json.expect(Char.OpenObject);
    if (json.take(Char.CloseObject)) continue;
    do {
      json.string();
      for (const [pattern, signal] of SIGNAL_KEYS) if (pattern.test(json.text())) signals.add(signal);
      json.expect(Char.Colon);
      json.skip();
    } while (json.more(Char.CloseObject));
    for (const signal of signals) yield { signal, json: json.bytes.subarray(start, json.at) };
    if (signals.size > 0) continue;
    json.at = start;
    throw json.unexpected("an OTLP request, with resourceSpans, resourceMetrics, resourceLogs or resourceProfiles");
  }
}
