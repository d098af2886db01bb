import type { ClientRequest, IncomingMessage } from "node:http";
import { unescape } from "node:querystring";
import { buffer } from "node:stream/consumers";
import { CAPTURE_HEADER } from "../common/api/captures";
import { divertingVariables, INHERITED_HEADER } from "../common/api/inherited";
import { namespacePath, parseNamespace } from "../common/api/namespace";
import { isValidToken, MAX_TIMER_MS } from "../common/api/options";
import { messageOf } from "../common/refusal";
import { printable, quote } from "../common/text/quote";
import { HarnessError, refusedBy } from "./error";
import { untracedRequest } from "./untraced";

export const DEFAULT_URL = "http://127.0.0.1:4318";

/** How much longer than its own wait a harness may stay silent before it counts as gone. */
const PATIENCE_MS = 15_000;

export interface Outgoing {
  method?: "GET" | "POST" | "DELETE";
  /** An object is sent as JSON; a buffer is JSON already. */
  body?: object | Buffer;
  contentType?: string;
  /** How long the harness is expected to say nothing. */
  waitMs?: number;
}

/**
 * HTTP to one namespace of one harness. It uses `node:http`, and no timer or clock of its own, so that a test's
 * fake timers and mocked `fetch` cannot reach it.
 */
export class Connection {
  private constructor(
    readonly origin: string,
    readonly namespace: string,
    readonly token: string | undefined,
    private readonly parent?: Connection,
    /** The id of the capture that every question is asked within. */
    readonly capture?: string,
    private readonly open = new Set<ClientRequest>(),
  ) {}

  /** To a harness that runs elsewhere. What is not given comes from `ODD_URL` and `ODD_TOKEN`. */
  static configured(url = process.env.ODD_URL || DEFAULT_URL, token = process.env.ODD_TOKEN || undefined): Connection {
    return Connection.to(url, token);
  }

  /** A path in the URL is a namespace. */
  static to(url: string, token: string | undefined): Connection {
    if (!/^https?:\/\//.test(url) || !URL.canParse(url)) {
      throw new HarnessError(
        "invalid",
        `${quote(url, 200)} is not a harness's URL. Give one such as http://localhost:4318.`,
      );
    }
    if (token !== undefined && !isValidToken(token))
      throw new HarnessError("invalid", "A token is ASCII, without spaces.");
    const { origin, pathname } = new URL(url);
    return new Connection(origin, parseNamespace(unescape(pathname)), token);
  }

  get url(): string {
    return this.origin + namespacePath(this.namespace);
  }

  within(name: string): Connection {
    // An empty name would reach every namespace, the opposite of what was asked for.
    if (parseNamespace(name) === "") throw new HarnessError("invalid", "A namespace needs a name.");
    return new Connection(this.origin, parseNamespace(`${this.namespace}/${name}`), this.token, this);
  }

  inCapture(id: string): Connection {
    if (!/^[\w-]+$/.test(id)) throw new HarnessError("invalid", `${quote(id)} is not the id of a capture.`);
    return new Connection(this.origin, this.namespace, this.token, this, id);
  }

  async json<Reply>(route: string, outgoing: Outgoing = {}): Promise<Reply> {
    const text = await this.read(await this.send(route, outgoing));
    return (text === "" ? undefined : this.parse(text)) as Reply;
  }

  /** Calls a unary Connect method. */
  async protobuf(route: string, body: Buffer): Promise<Buffer> {
    const response = await this.send(route, { body, contentType: "application/proto" });
    return buffer(response).catch((error: unknown) => Promise.reject(this.unreachable(error)));
  }

  /** The lines of an NDJSON stream, a batch at a time. Leaving the loop cancels it. */
  async *lines(route: string, outgoing: Outgoing = {}): AsyncGenerator<string[]> {
    let partial = "";
    for await (const text of this.pieces(await this.send(route, outgoing))) {
      const lines = text.split("\n");
      lines[0] = partial + lines[0];
      partial = lines.pop() ?? "";
      const failure = lines.at(-1)?.startsWith('{"error":') ? lines.pop() : undefined;
      yield lines;
      if (failure !== undefined)
        throw new HarnessError("unreachable", (this.parse(failure) as { error: string }).error);
    }
  }

  /** Ends the requests under way, those of its namespaces too. */
  close(): void {
    for (const request of this.open) request.destroy(new Error("the client was closed"));
  }

  private async send(
    route: string,
    { method, body, contentType = "application/json", waitMs = 0 }: Outgoing,
  ): Promise<IncomingMessage> {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const request = untracedRequest(this.url + route, {
        method: method ?? (body === undefined ? "GET" : "POST"),
        headers: { "content-type": contentType, ...this.headers() },
        timeout: waitMs + PATIENCE_MS > MAX_TIMER_MS ? undefined : waitMs + PATIENCE_MS,
      });
      this.track(request);
      request.on("timeout", () => request.destroy(new Error("it did not answer")));
      request.on("response", resolve).on("error", (error) => reject(this.unreachable(error)));
      request.end(body === undefined || Buffer.isBuffer(body) ? body : JSON.stringify(body));
    });
    const { statusCode = 0 } = response;
    // A verdict that does not hold is an answer like any other.
    if (statusCode < 300 || statusCode === 422) return response;
    const { error, message, code } = this.parse(await this.read(response)) as Record<string, string | undefined>;
    throw refusedBy(statusCode, printable(String(error ?? message ?? statusCode)), code);
  }

  private headers(): Record<string, string> {
    const inherited = divertingVariables(process.env);
    return {
      accept: "application/json",
      ...(this.capture && { [CAPTURE_HEADER]: this.capture }),
      ...(this.token && { authorization: `Bearer ${this.token}` }),
      ...(inherited && { [INHERITED_HEADER]: encodeURIComponent(Buffer.from(inherited).toString()) }),
    };
  }

  private track(request: ClientRequest): void {
    this.open.add(request);
    request.once("close", () => this.open.delete(request));
    this.parent?.track(request);
  }

  private async *pieces(response: IncomingMessage): AsyncGenerator<string> {
    try {
      yield* response.setEncoding("utf8") as AsyncIterable<string>;
    } catch (error) {
      throw this.unreachable(error);
    }
  }

  private async read(response: IncomingMessage): Promise<string> {
    let text = "";
    for await (const piece of this.pieces(response)) text += piece;
    return text;
  }

  private parse(text: string): unknown {
    try {
      return JSON.parse(text);
    } catch {
      throw new HarnessError("unreachable", `What answers at ${this.origin} is not a harness: it said ${quote(text)}.`);
    }
  }

  /** Some other server that answers 200 to everything must not pass a test. */
  impostor(): HarnessError {
    return new HarnessError("unreachable", `What answers at ${this.origin} is not a harness.`);
  }

  private unreachable(error: unknown): HarnessError {
    const reason = (error as NodeJS.ErrnoException).code ?? messageOf(error);
    return new HarnessError("unreachable", `Cannot reach the harness at ${this.origin} (${reason}). Is it running?`);
  }
}
