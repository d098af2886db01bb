import type { Agent, ClientRequest, IncomingMessage } from "node:http";
import { unescape } from "node:querystring";
import { buffer } from "node:stream/consumers";
import { CAPTURE_HEADER, type CaptureDefaults } from "../common/api/captures";
import { divertingVariables, INHERITED_HEADER } from "../common/api/inherited";
import { namespacePath, parseNamespace } from "../common/api/namespace";
import { isValidToken, MAX_TIMER_MS } from "../common/api/options";
import { FAIL_ON_DOUBT_HEADER } from "../common/api/verdicts";
import { messageOf } from "../common/refusal";
import { printable, quote } from "../common/text/quote";
import { readDefaults } from "./defaults";
import { HarnessError, refusedBy } from "./error";
import type { OpenRequests } from "./open-requests";
import { createAgent, untracedRequest } from "./untraced";

export const DEFAULT_URL = "http://127.0.0.1:4318";

/** How much longer than its own wait a harness may stay silent before it counts as gone. */
const PATIENCE_MS = 15_000;
/** The harness keeps a record of this many captures, so there is no use in remembering more. */
const MAX_REMEMBERED_CAPTURES = 10_000;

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
  /** The ids of the latest captures that were opened through it, or through one of its namespaces. */
  readonly openedCaptures: string[] = [];
  private readonly open = new Set<ClientRequest>();
  private readonly agent: Agent;

  private constructor(
    readonly origin: string,
    readonly namespace: string,
    readonly token: string | undefined,
    readonly defaults: CaptureDefaults,
    private readonly parent?: Connection,
    /** The id of the capture that every question is asked within. */
    readonly capture?: string,
    readonly requests?: OpenRequests,
  ) {
    this.agent = parent?.agent ?? createAgent(origin);
  }

  /**
   * Connects to a harness that runs elsewhere. What is not given comes from `ODD_URL`, `ODD_TOKEN` and
   * `ODD_FAIL_ON_DOUBT`.
   */
  static configured(
    url = process.env.ODD_URL || DEFAULT_URL,
    token = process.env.ODD_TOKEN || undefined,
    defaults = readDefaults(),
  ): Connection {
    return Connection.to(url, token, defaults);
  }

  /** A path in the URL is a namespace. */
  static to(url: string, token: string | undefined, defaults: CaptureDefaults): Connection {
    if (!/^https?:\/\//.test(url) || !URL.canParse(url)) {
      throw new HarnessError(
        "invalid",
        `${quote(url, 200)} is not a harness's URL. Give one such as http://localhost:4318.`,
      );
    }
    if (token !== undefined && !isValidToken(token))
      throw new HarnessError("invalid", "A token is ASCII, without spaces.");
    const { origin, pathname } = new URL(url);
    return new Connection(origin, parseNamespace(unescape(pathname)), token, defaults);
  }

  get url(): string {
    return this.origin + namespacePath(this.namespace);
  }

  within(name: string): Connection {
    // An empty name would reach every namespace, the opposite of what was asked for.
    if (parseNamespace(name) === "") throw new HarnessError("invalid", "A namespace needs a name.");
    return new Connection(this.origin, parseNamespace(`${this.namespace}/${name}`), this.token, this.defaults, this);
  }

  inCapture(id: string, defaults = this.defaults, requests?: OpenRequests): Connection {
    if (!/^[\w-]+$/.test(id)) throw new HarnessError("invalid", `${quote(id)} is not the id of a capture.`);
    return new Connection(this.origin, this.namespace, this.token, defaults, this, id, requests);
  }

  noteOpened(captureId: string): void {
    this.openedCaptures.push(captureId);
    if (this.openedCaptures.length > MAX_REMEMBERED_CAPTURES) this.openedCaptures.shift();
    this.parent?.noteOpened(captureId);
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
    if (this.parent !== undefined) return;
    for (const socket of Object.values(this.agent.freeSockets).flat()) socket?.destroy();
  }

  private send(route: string, outgoing: Outgoing): Promise<IncomingMessage> {
    return (
      this.requests?.whileAsking((headers) => this.exchange(route, outgoing, headers)) ??
      this.exchange(route, outgoing, {})
    );
  }

  private async exchange(
    route: string,
    { method, body, contentType = "application/json", waitMs = 0 }: Outgoing,
    headers: Record<string, string>,
  ): Promise<IncomingMessage> {
    const attempt = (resolve: (response: IncomingMessage) => void, reject: (error: Error) => void): void => {
      const request = untracedRequest(this.url + route, {
        agent: this.agent,
        method: method ?? (body === undefined ? "GET" : "POST"),
        headers: { "content-type": contentType, ...this.headers(), ...headers },
      });
      request.setTimeout(waitMs + PATIENCE_MS > MAX_TIMER_MS ? 0 : waitMs + PATIENCE_MS);
      this.track(request);
      request.on("timeout", () => request.destroy(new Error("it did not answer")));
      let isAnswered = false;
      request.on("response", (answer) => {
        isAnswered = true;
        resolve(answer);
      });
      request.on("error", (error: NodeJS.ErrnoException) => {
        // A harness that was restarted, or a proxy, may have closed a kept connection just before it was used.
        const wasStale = request.reusedSocket && !isAnswered && (error.code === "ECONNRESET" || error.code === "EPIPE");
        if (wasStale) attempt(resolve, reject);
        else reject(this.unreachable(error));
      });
      request.end(body === undefined || Buffer.isBuffer(body) ? body : JSON.stringify(body));
    };
    const response = await new Promise(attempt);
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
      ...(this.defaults.failOnDoubt !== undefined && { [FAIL_ON_DOUBT_HEADER]: String(this.defaults.failOnDoubt) }),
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

  /** The error for a reply of the wrong form. Some other server that answers 200 to everything must not pass a test. */
  notAHarness(): HarnessError {
    return new HarnessError("unreachable", `What answers at ${this.origin} is not a harness.`);
  }

  private unreachable(error: unknown): HarnessError {
    const reason = (error as NodeJS.ErrnoException).code ?? messageOf(error);
    return new HarnessError("unreachable", `Cannot reach the harness at ${this.origin} (${reason}). Is it running?`);
  }
}
