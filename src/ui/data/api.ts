import { namespacePath } from "../../common/api/namespace";
import type { PlainRecords } from "../../common/api/plain";
import type { QueryReply } from "../../common/api/replies";
import type { SignalName } from "../../common/api/signals";
import type { KeptRecord } from "./record-list";

/** A server that accepts the connection and then says nothing is gone too. */
const PATIENCE_MS = 15_000;

export class ApiError extends Error {
  constructor(
    /** Zero if there was no answer. */
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export interface Page<S extends SignalName> extends Pick<QueryReply<never>, "explanation"> {
  entries: KeptRecord<PlainRecords[S]>[];
  cursor: string;
}

export function queryString(terms: readonly string[], ...settings: string[]): string {
  const encode = (term: string): string => encodeURIComponent(term).replace("%3D", "=");
  return [...terms.map(encode), ...settings].join("&");
}

/** The harness's public routes, in one namespace. */
export class Api {
  readonly base: string;

  constructor(
    readonly namespace: string,
    readonly token: string,
  ) {
    this.base = location.origin + namespacePath(namespace);
  }

  async get<Reply>(route: string): Promise<Reply> {
    return JSON.parse(await this.text(route)) as Reply;
  }

  /** The newest `last` matches that came after a cursor. */
  async records<S extends SignalName>(
    signal: S,
    terms: readonly string[],
    after: string,
    last: number,
    { explain = false, raw = false } = {},
  ): Promise<Page<S>> {
    const search = queryString(
      terms,
      "take=all",
      "format=plain",
      `after=${after}`,
      `last=${last}`,
      `explain=${explain}`,
      `raw=${raw}`,
    );
    return toPage(await this.text(`/query/v1/${signal}?${search}`));
  }

  async inTraces<S extends "spans" | "logs">(
    signal: S,
    traceIds: string[],
    after: string,
    last: number,
  ): Promise<Page<S>> {
    // Not through terms, which refuse an id of the wrong length: the page shows whatever was sent.
    const filters = traceIds.map((compare) => ({
      property: { traceId: { compareAs: "BYTE_STRING_COMPARE_AS_TYPE_EQUALS", compare } },
    }));
    const request = { filters: [{ or: { filters } }], take: { takeAll: {} }, duration: {} };
    const search = `format=plain&after=${after}&last=${last}&explain=false`;
    return toPage(await this.text(`/query/v1/${signal}?${search}`, request));
  }

  private async text(route: string, body?: object): Promise<string> {
    const headers = {
      "content-type": "application/json",
      ...(this.token && { authorization: `Bearer ${this.token}` }),
    };
    const init = {
      headers,
      signal: AbortSignal.timeout(PATIENCE_MS),
      ...(body && { method: "POST", body: JSON.stringify(body) }),
    };
    const [status, text] = await fetch(this.base + route, init)
      .then(async (response) => [response.status, await response.text()] as const)
      .catch(() => [0, ""] as const);
    if (status === 200) return text;
    throw new ApiError(
      status,
      text.startsWith('{"error":') ? (JSON.parse(text) as { error: string }).error : `The server answered ${status}.`,
    );
  }
}

function toPage<S extends SignalName>(text: string): Page<S> {
  const { items, raw, ids = [], cursor = "0", explanation } = JSON.parse(text) as QueryReply<PlainRecords[S]>;
  return {
    entries: items.map((item, i) => ({ id: ids[i], item, raw: raw?.[i], size: text.length / items.length })),
    cursor,
    explanation,
  };
}
