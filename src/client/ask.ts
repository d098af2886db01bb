import type { PlainRecords } from "../common/api/plain";
import type { QueryReply } from "../common/api/replies";
import type { SignalName } from "../common/api/signals";
import type { FilterJson } from "../common/terms/clause";
import type { Connection, Outgoing } from "./connection";
import { HarnessError } from "./error";

export interface Question<S extends SignalName = SignalName> {
  signal: S;
  filters: FilterJson[];
  /** Infinity takes all. */
  take: number;
  /** Infinity waits for ever. */
  waitMs: number;
  /** A reply's cursor, to hear only of what came since. "0" begins with the whole cache. */
  after?: string;
  /** False spares the harness the search for the nearest records, where nobody would read the explanation. */
  explain?: boolean;
}

export async function ask<S extends SignalName>(
  connection: Connection,
  question: Question<S>,
): Promise<QueryReply<PlainRecords[S]>> {
  const after = question.after === undefined ? "" : `&after=${question.after}`;
  const explain = question.explain === undefined ? "" : `&explain=${question.explain}`;
  const route = `/query/v1/${question.signal}?format=plain${after}${explain}`;
  const reply = await connection.json<QueryReply<PlainRecords[S]> | undefined>(route, outgoing(question));
  // Some other server that answers 200 to everything must not pass a test.
  if (Array.isArray(reply?.items)) return reply;
  throw new HarnessError("unreachable", `What answers at ${connection.origin} is not a harness.`);
}

export async function* follow<S extends SignalName>(
  connection: Connection,
  question: Question<S>,
): AsyncGenerator<PlainRecords[S]> {
  for await (const lines of followLines(connection, question, "plain")) {
    for (const line of lines) yield JSON.parse(line) as PlainRecords[S];
  }
}

export function followLines(
  connection: Connection,
  question: Question,
  format: "plain" | "otlp",
): AsyncGenerator<string[]> {
  // A reader may pause for as long as it likes, and silence then says nothing of the harness.
  return connection.lines(`/query/v1/${question.signal}/stream?format=${format}`, {
    ...outgoing(question),
    waitMs: Infinity,
  });
}

function outgoing({ filters, take, waitMs }: Question): Outgoing {
  const duration = waitMs === Infinity ? undefined : { milliseconds: waitMs };
  return {
    body: { filters, take: take === Infinity ? { takeAll: {} } : { takeExact: { count: take } }, duration },
    waitMs,
  };
}
