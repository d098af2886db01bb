import type { ServerResponse } from "node:http";
import type { Logger } from "pino";
import type { AnyQueryReply } from "../../common/api/replies";
import { toRequest } from "../../intake/otlp/flat";
import { collect } from "../../query/collect";
import { explain } from "../../query/explain/explain";
import { Pacer } from "../../query/pacer";
import type { Search } from "../../query/search";
import type { Hit } from "../../store/batch";
import { JSON_TYPE, send, write } from "../http/send";
import { streamErrorJson } from "../http/send-refusal";
import { toRefusal } from "../http/to-refusal";
import { printItem } from "./items";
import type { Parameters } from "./parameters";

/** A reply is sent in pieces of about this many characters, so that no large one is ever built whole. */
const PIECE_LENGTH = 64 * 1024;

interface StreamSyntax {
  contentType: string;
  opening: string;
  item(json: string): string;
  error(json: string): string;
  closing: string;
}

export const NDJSON: StreamSyntax = {
  contentType: "application/x-ndjson",
  opening: "",
  item: (json) => `${json}\n`,
  error: (json) => `${json}\n`,
  closing: "",
};

/** An EventSource reconnects when a stream closes, and would get every record again: the `end` event says not to. */
export const EVENTS: StreamSyntax = {
  contentType: "text/event-stream",
  opening: ": open\n\n",
  item: (json) => `data: ${json}\n\n`,
  error: (json) => `event: error\ndata: ${json}\n\n`,
  closing: "event: end\ndata: {}\n\n",
};

export async function sendUnary(
  response: ServerResponse,
  search: Search,
  // Whoever polls with a cursor expects to find nothing most of the time.
  { format, after, raw, explain: wantsExplanation = !after }: Parameters,
  doubts: Pick<AnyQueryReply, "warnings" | "doubts">,
): Promise<void> {
  const hits = (await collect(search)).flat();
  const { kind, take } = search.query;
  const explanation = wantsExplanation ? await explain(search) : undefined;
  const paging = after === undefined ? {} : { ids: hits.map(idOf), cursor: String(search.cursor) };
  const rest = JSON.stringify({
    count: hits.length,
    truncated: hits.length === take,
    explanation,
    ...paging,
    ...doubts,
  });

  const pacer = new Pacer();
  let piece = "{";
  const list = async (name: string, print: (hit: Hit) => string): Promise<void> => {
    piece += `"${name}":[`;
    for (const [position, hit] of hits.entries()) {
      piece += (position > 0 ? "," : "") + print(hit);
      if (piece.length < PIECE_LENGTH) continue;
      if (!response.headersSent) response.writeHead(200, { "content-type": JSON_TYPE });
      await write(response, piece, search.caller.abort);
      piece = "";
      if (pacer.isDue) await pacer.pause();
    }
    piece += "],";
  };
  await list("items", (hit) => printItem(kind, hit, format));
  if (raw) await list("raw", ({ batch, index }) => `"${toRequest(batch.records, index).toString("base64")}"`);
  piece += rest.slice(1);
  if (response.headersSent) response.end(piece);
  else send(response, 200, JSON_TYPE, piece);
}

/** Once the status is sent, a failure can only be told in the stream's last item. */
export async function sendStream(
  response: ServerResponse,
  search: Search,
  { syntax, format, log }: { syntax: StreamSyntax; format: Parameters["format"]; log: Logger },
): Promise<void> {
  const { query, caller } = search;
  response.writeHead(200, { "content-type": `${syntax.contentType}; charset=utf-8`, "cache-control": "no-store" });
  response.flushHeaders();
  if (syntax.opening !== "") response.write(syntax.opening);
  try {
    for await (const chunk of search.chunks()) {
      await write(response, chunk.map((hit) => syntax.item(printItem(query.kind, hit, format))).join(""), caller.abort);
    }
    response.end(syntax.closing);
  } catch (error) {
    response.end(syntax.error(streamErrorJson(toRefusal(error, log))) + syntax.closing);
  }
}

function idOf({ batch, index }: Hit): string {
  return `${batch.sequence}-${index}`;
}
