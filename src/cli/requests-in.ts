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
    const members: { signal: SignalName | undefined; json: Buffer }[] = [];
    json.expect(Char.OpenObject);
    if (json.take(Char.CloseObject)) continue;
    do {
      const from = json.at;
      json.string();
      const key = json.text();
      json.expect(Char.Colon);
      json.skip();
      members.push({
        signal: SIGNAL_KEYS.find(([pattern]) => pattern.test(key))?.[1],
        json: json.bytes.subarray(from, json.at),
      });
    } while (json.more(Char.CloseObject));
    const signals = new Set(members.flatMap(({ signal }) => signal ?? []));
    // Each route is sent its own signal alone, or it would warn that it had ignored the others.
    for (const signal of signals) {
      const own = members.filter((member) => (member.signal ?? signal) === signal).map((member) => member.json);
      yield { signal, json: signals.size === 1 ? json.bytes.subarray(start, json.at) : objectOf(own) };
    }
    if (signals.size > 0) continue;
    json.at = start;
    throw json.unexpected("an OTLP request, with resourceSpans, resourceMetrics, resourceLogs or resourceProfiles");
  }
}

function objectOf(members: Buffer[]): Buffer {
  return Buffer.concat([
    ...members.flatMap((member, i) => [Buffer.from(i === 0 ? "{" : ","), member]),
    Buffer.from("}"),
  ]);
}
