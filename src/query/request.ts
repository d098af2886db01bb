import { fromBinary, type Message } from "@bufbuild/protobuf";
import { reflect, type ReflectList } from "@bufbuild/protobuf/reflect";
import type { Duration, Take } from "../../gen/odddotnet/proto/common/v1/common_pb";
import { transcodeStrictly } from "../codec/json/strict";
import { asFlaw, Flaw } from "../codec/wire/flaw";
import { layoutOf } from "../codec/wire/layout";
import { locate } from "../codec/wire/locate";
import { invalid } from "../common/refusal";
import type { Kind } from "../intake/kind";
import { DECODE_OPTIONS } from "../intake/otlp/common-messages";
import { MessageValidator } from "../intake/otlp/message-validator";
import type { Payload } from "../intake/otlp/read-export";
import { dropOldest, entryIn } from "../store/containers";
import { type Condition, negatesRelatives } from "./condition";
import { readFilters } from "./filters";

export const MAX_QUERY_BYTES = 1024 * 1024;

/** How long a unary take-all waits when the request does not say. */
const DEFAULT_TAKE_ALL_MS = 30_000;

/** A suite asks the same few things in every test, and reading a filter costs more than judging a capture by it. */
const remembered = new Map<string, Condition[]>();
const MAX_REMEMBERED = 200;
const MAX_REMEMBERED_BYTES = 4096;

export interface Query {
  readonly kind: Kind;
  /** All must hold. */
  readonly conditions: Condition[];
  /** Infinity takes all. */
  readonly take: number;
  /** Infinity waits until the take is reached, or the caller leaves. */
  readonly durationMs: number;
}

interface QueryRequest extends Message {
  take?: Take;
  duration?: Duration;
}

/** How a query's records are to be sent. A REST stream that takes all is how the command and the client follow. */
export type ReplyMode = "unary" | "rpc-stream" | "rest-stream";

/** Reads a query request, such as a SpanQueryRequest. Throws a Refusal with the path to whatever is meaningless in it. */
export function readQuery(
  kind: Kind,
  { format, body }: Payload,
  { replyMode, defaultDurationMs }: { replyMode: ReplyMode; defaultDurationMs: number | undefined },
): Query {
  const request = decode(kind, format === "json" ? transcodeStrictly(layoutOf(kind.queryRequest), body) : body);
  const conditions = conditionsOf(kind, request);

  const take = takeOf(request);
  if (take < 0) throw invalid("take.takeExact.count", `is ${take}, and cannot be negative`);

  const durationMs = request.duration?.milliseconds ?? unstatedDuration(take, replyMode, defaultDurationMs);
  if (durationMs < 0) throw invalid("duration.milliseconds", `is ${durationMs}, and cannot be negative`);
  if (durationMs === Infinity && conditions.some(negatesRelatives)) {
    throw invalid("duration", "is needed: that a span has no such relative can be told only once the wait is over");
  }
  return { kind, conditions, take, durationMs };
}

/** A request that does not say takes the first match. */
function takeOf(request: QueryRequest): number {
  const chosen = request.take?.value;
  if (chosen?.case === "takeExact") return chosen.value.count;
  return chosen?.case === "takeAll" ? Infinity : 1;
}

function unstatedDuration(take: number, replyMode: ReplyMode, defaultDurationMs: number | undefined): number {
  if (take === Infinity && replyMode === "rest-stream") return Infinity;
  return defaultDurationMs ?? (take === Infinity && replyMode === "unary" ? DEFAULT_TAKE_ALL_MS : Infinity);
}

/** Reads a list of Where messages, as JSON text or as the objects that terms compile to. */
export function readConditions(kind: Kind, filters: Buffer | object[]): Condition[] {
  const list = Array.isArray(filters) ? Buffer.from(JSON.stringify(filters)) : filters;
  const read = (): Condition[] => {
    const json = Buffer.concat([Buffer.from('{"filters":'), list, Buffer.from("}")]);
    return conditionsOf(kind, decode(kind, transcodeStrictly(layoutOf(kind.queryRequest), json)));
  };
  if (list.length > MAX_REMEMBERED_BYTES) return read();
  const conditions = entryIn(remembered, `${kind.name} ${list.toString("latin1")}`, read);
  dropOldest(remembered, MAX_REMEMBERED);
  return [...conditions];
}

function conditionsOf({ queryRequest: schema, searchable }: Kind, request: QueryRequest): Condition[] {
  return readFilters(reflect(schema, request).get(schema.field.filters) as ReflectList, searchable);
}

function decode({ queryRequest }: Kind, bytes: Buffer): QueryRequest {
  const layout = layoutOf(queryRequest);
  // protobuf-es reads a field without looking at its wire type, and names no field when it fails.
  const validator = new MessageValidator(bytes);
  try {
    validator.check(layout, 0, bytes.length);
    const [badText] = validator.warnings;
    if (badText !== undefined) throw new Flaw("is not valid UTF-8", badText.offset);
  } catch (thrown) {
    const { offset, problem } = asFlaw(thrown);
    throw invalid(locate(layout, bytes, offset).join(".") || "the request", problem);
  }
  return fromBinary(queryRequest, bytes, DECODE_OPTIONS);
}
