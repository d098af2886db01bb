import { Char, JsonScanner } from "../../codec/json/scanner";
import { ALL_SIGNALS, type SignalName } from "../../common/api/signals";
import type { JsonValue } from "./json-values";
import type { SkippedLines } from "./skipped-lines";

const REQUEST_KEY = /^resource_?(spans|metrics|logs|profiles)$/i;
const ENTRY_KEY = /^(?:scope|instrumentation_?library)_?(spans|metrics|logs|profiles)$/i;
const MAX_WRAPPERS = 12;

/** Formats that are easily mistaken for OTLP, each with the keys that give it away. */
const FOREIGN: [name: string, keys: RegExp[]][] = [
  ["Jaeger's", [/"spanID"/, /"operationName"/]],
  ["Zipkin's", [/"traceId"/, /"id"/, /"(localEndpoint|binaryAnnotations|timestamp)"/]],
];

export interface JsonRequest {
  signal: SignalName;
  /** Spliced from the text of the file, so that no digit is lost. */
  body: Buffer;
}

interface Member {
  key: string;
  start: number;
  valueStart: number;
  end: number;
}

/** The export requests in one JSON value: itself, or whatever an array or a tool's wrapper holds. */
export function requestsIn({ json: text, line, isPart }: JsonValue, skipped: SkippedLines): JsonRequest[] {
  const json = new JsonScanner(text, line);
  const found: JsonRequest[] = [];
  const isInList = json.take(Char.OpenList);
  const readOneValue = (): void => {
    json.peek();
    const start = json.at;
    const before = found.length;
    search(json, found, 0);
    const value = text.subarray(start, json.at);
    if (found.length > before || /^(\{\s*\}|\[\s*\])$/.test(value.toString("latin1", 0, 64))) return;
    const head = value.toString("latin1", 0, 65536);
    const foreign = FOREIGN.find(([, keys]) => keys.every((key) => key.test(head)))?.[0];
    if (foreign)
      throw new Error(`This is ${foreign} own JSON, and not OTLP. Export it as OTLP, or pass it through a Collector`);
    json.at = start;
    if (!isPart) {
      const expected = "an OTLP request, with resourceSpans, resourceMetrics, resourceLogs or resourceProfiles";
      // A value by itself may be a log line in JSON. In a list of requests, it is a fault.
      if (isInList) throw json.unexpected(expected);
      skipped.add(value.toString("latin1"), line, () => json.unexpected(expected));
    }
    json.skip();
  };
  if (!isInList) readOneValue();
  else for (let more = !json.take(Char.CloseList); more; more = json.more(Char.CloseList)) readOneValue();
  return found;
}

function search(json: JsonScanner, found: JsonRequest[], depth: number): void {
  if (depth < MAX_WRAPPERS && json.take(Char.OpenList)) {
    for (let more = !json.take(Char.CloseList); more; more = json.more(Char.CloseList)) search(json, found, depth + 1);
    return;
  }
  if (depth === MAX_WRAPPERS || json.peek() !== Char.OpenObject) return json.skip();
  const start = json.at;
  const members = membersOf(json);
  const end = json.at;
  const whole = json.bytes.subarray(start, end);
  const signalOf = (pattern: RegExp, { key }: Member): SignalName | undefined =>
    ALL_SIGNALS.find((name) => name === pattern.exec(key)?.[1].toLowerCase());
  const signals = new Set(members.flatMap((member) => signalOf(REQUEST_KEY, member) ?? []));
  const [ofEntry] = members.flatMap((member) => signalOf(ENTRY_KEY, member) ?? []);
  // Each route is sent its own signal alone, or it would warn that it had ignored the others.
  for (const signal of signals) {
    const own = members.filter((member) => (signalOf(REQUEST_KEY, member) ?? signal) === signal);
    const pieces = own.flatMap((member, i) => [
      Buffer.from(i === 0 ? "{" : ","),
      json.bytes.subarray(member.start, member.end),
    ]);
    found.push({ signal, body: signals.size === 1 ? whole : Buffer.concat([...pieces, Buffer.from("}")]) });
  }
  if (signals.size === 0 && ofEntry !== undefined) {
    const key = `resource${ofEntry[0].toUpperCase()}${ofEntry.slice(1)}`;
    found.push({ signal: ofEntry, body: Buffer.concat([Buffer.from(`{"${key}":[`), whole, Buffer.from("]}")]) });
  }
  if (signals.size === 0 && ofEntry === undefined) {
    // It is some tool's wrapper, so the requests may be in any of its members.
    for (const { valueStart } of members) {
      json.at = valueStart;
      search(json, found, depth + 1);
    }
  }
  json.at = end;
}

function membersOf(json: JsonScanner): Member[] {
  const members: Member[] = [];
  json.expect(Char.OpenObject);
  for (let more = !json.take(Char.CloseObject); more; more = json.more(Char.CloseObject)) {
    const start = json.at;
    json.string();
    const key = json.text();
    json.expect(Char.Colon);
    const valueStart = json.at;
    json.skip();
    members.push({ key, start, valueStart, end: json.at });
  }
  return members;
}
