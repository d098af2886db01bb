import type { ExpectRequest } from "../common/api/expect-fields";
import type { KindName, PlainKinds } from "../common/api/kinds";
import type { QueryReply } from "../common/api/replies";
import { DEFAULT_WAIT_MS, type Verdict } from "../common/api/verdicts";
import type { FilterJson } from "../common/terms/clause";
import type { Connection, Outgoing } from "./connection";
import { longestWait } from "./waits";

export interface RecordQuery<S extends KindName = KindName> {
  signal: S;
  filters: FilterJson[];
  /** Infinity takes all. */
  take: number;
  /** Infinity waits for ever. */
  waitMs: number;

  /** False spares the harness the search for the nearest records, where nobody would read the explanation. */
  explain?: boolean;
  /** In a capture, wait until nothing is pending. */
  complete?: boolean;
}

export async function ask<S extends KindName>(
  connection: Connection,
  question: RecordQuery<S>,
): Promise<QueryReply<PlainKinds[S]>> {
  const explain = question.explain === undefined ? "" : `&explain=${question.explain}`;
  const route = `/query/v1/${question.signal}?format=plain${explain}${question.complete ? "&complete=true" : ""}`;
  // A complete query first watches for its duration, and then has as long again for whatever is pending.
  const timeoutMs = question.waitMs || (connection.defaults.defaultWaitMs ?? DEFAULT_WAIT_MS);
  const waitMs = question.waitMs + (question.complete ? timeoutMs : 0);
  const reply = await connection.json<QueryReply<PlainKinds[S]> | undefined>(route, {
    ...outgoing(question),
    waitMs,
  });
  if (Array.isArray(reply?.items)) return reply;
  throw connection.notAHarness();
}

/** The harness judges. This throws only if it cannot be asked, or refuses the question. */
export async function askVerdict<V extends Verdict>(
  connection: Connection,
  route: string,
  outgoing: Outgoing,
): Promise<V> {
  const verdict = await connection.json<V | undefined>(route, outgoing);
  if (typeof verdict?.holds === "boolean" && Array.isArray(verdict.warnings)) return verdict;
  throw connection.notAHarness();
}

export function askExpect(connection: Connection, signal: string, body: ExpectRequest): Promise<Verdict> {
  return askVerdict(connection, `/query/v1/${signal}/expect`, { body, waitMs: longestWait(body) });
}

export async function* follow<S extends KindName>(
  connection: Connection,
  question: RecordQuery<S>,
): AsyncGenerator<PlainKinds[S]> {
  for await (const lines of followLines(connection, question, "plain")) {
    for (const line of lines) yield JSON.parse(line) as PlainKinds[S];
  }
}

export function followLines(
  connection: Connection,
  question: RecordQuery,
  format: "plain" | "otlp",
): AsyncGenerator<string[]> {
  // A reader may pause for as long as it likes, and silence then says nothing of the harness.
  return connection.lines(`/query/v1/${question.signal}/stream?format=${format}`, {
    ...outgoing(question),
    waitMs: Infinity,
  });
}

function outgoing({ filters, take, waitMs }: RecordQuery): Outgoing {
  const duration = waitMs === Infinity ? undefined : { milliseconds: waitMs };
  return {
    body: { filters, take: take === Infinity ? { takeAll: {} } : { takeExact: { count: take } }, duration },
    waitMs,
  };
}
