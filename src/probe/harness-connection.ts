import { randomUUID } from "node:crypto";
import { Agent as HttpAgent, ClientRequest, type IncomingMessage } from "node:http";
import { Agent as HttpsAgent } from "node:https";
import { connect, isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import { urlToHttpOptions } from "node:url";
import type { Ask, ProbeReport, Provider } from "../common/api/probe";
import { withoutTracing } from "../common/otel-globals";

const SERVICE = "/odd.v1.ProbeService";
/** Each message of a Connect stream has a byte of flags and then its length. */
const ENVELOPE_BYTES = 5;
const END_OF_STREAM = 2;
/** A connection that closes sooner than this was not idle but refused, and opening another at once would never end. */
const MIN_IDLE_SECONDS = 1;

export interface ConnectionEvents {
  onAsk(ask: Ask): void;
  /** It is called once. `refusal` is set if a server answered, and would not take the probe. */
  onClosed(refusal: string | undefined): void;
}

/** One attachment to a harness, by Connect over HTTP/1.1. It keeps no process alive, and throws nothing. */
export class HarnessConnection {
  private readonly probeId = randomUUID();
  private readonly headers: Record<string, string>;
  private readonly path: string;
  private readonly stream: ClientRequest;
  /** Reports are written to a socket directly, since only that can be done while the process exits. It must be open by then. */
  private reports: Socket | undefined;
  private isClosed = false;

  constructor(
    private readonly url: URL,
    { token, providers }: { token: string | undefined; providers: Provider[] },
    private readonly events: ConnectionEvents,
  ) {
    this.headers = token ? { authorization: `Bearer ${token}` } : {};
    this.path = url.pathname.replace(/\/$/, "") + SERVICE;
    this.socketForReports();
    // HTTP's instrumentation wraps `http.request`, which this goes around.
    this.stream = new ClientRequest({
      ...urlToHttpOptions(url),
      method: "POST",
      path: `${this.path}/Attach`,
      headers: { ...this.headers, "content-type": "application/connect+json" },
      agent: url.protocol === "https:" ? new HttpsAgent() : new HttpAgent(),
    });
    this.stream.on("socket", (socket) => socket.unref());
    this.stream.on("response", (response) => this.read(response));
    this.stream.on("error", () => this.close()).on("close", () => this.close());
    const message = Buffer.from(JSON.stringify({ probeId: this.probeId, processId: process.pid, providers }));
    const envelope = Buffer.alloc(ENVELOPE_BYTES);
    envelope.writeUInt32BE(message.length, 1);
    this.stream.end(Buffer.concat([envelope, message]));
  }

  send(report: ProbeReport): void {
    if (this.isClosed) return;
    const body = JSON.stringify({ probeId: this.probeId, ...report });
    const headers = {
      ...this.headers,
      host: this.url.host,
      "content-type": "application/json",
      "content-length": Buffer.byteLength(body),
    };
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    this.socketForReports().write(`POST ${this.path}/Report HTTP/1.1\r\n${lines.join("")}\r\n${body}`);
  }

  close(refusal?: string): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.stream.destroy();
    this.reports?.destroy();
    this.events.onClosed(refusal);
  }

  private read(response: IncomingMessage): void {
    response.on("error", () => this.close());
    if (response.statusCode !== 200) return this.close(`it answered with the status ${response.statusCode}`);
    let unread = Buffer.alloc(0);
    response.on("data", (chunk: Buffer) => {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= ENVELOPE_BYTES && unread.length >= ENVELOPE_BYTES + unread.readUInt32BE(1)) {
        const end = ENVELOPE_BYTES + unread.readUInt32BE(1);
        if ((unread[0] & END_OF_STREAM) !== 0) return this.close();
        this.readAsk(unread.toString("utf8", ENVELOPE_BYTES, end));
        unread = unread.subarray(end);
      }
    });
  }

  private readAsk(json: string): void {
    try {
      const { id = 0, metrics = false, maxAgeMs = 0, describe = [] } = JSON.parse(json) as Partial<Ask>;
      if (id > 0) this.events.onAsk({ id, metrics, maxAgeMs, describe });
    } catch {
      this.close("it is not a harness");
    }
  }

  private socketForReports(): Socket {
    if (this.reports?.writable) return this.reports;
    const { protocol, port } = this.url;
    const host = this.url.hostname.replace(/^\[|\]$/g, "");
    const socket = withoutTracing(() =>
      protocol === "https:"
        ? connectTls({ host, port: Number(port || 443), servername: isIP(host) ? undefined : host })
        : connect({ host, port: Number(port || 80) }),
    );
    socket.setNoDelay().unref();
    socket.on("error", () => this.close());
    // A server closes a connection that has been idle for long.
    const openedAt = process.uptime();
    socket.on("close", () => {
      const wasRefused = process.uptime() - openedAt < MIN_IDLE_SECONDS;
      if (!this.isClosed && !wasRefused) this.socketForReports();
    });
    socket.on("data", (reply: Buffer) => {
      // A report that is lost would leave the harness with a wrong picture, so the probe attaches afresh.
      const status = /^HTTP\/1\.\d ([3-5]\d\d)/.exec(reply.toString("latin1", 0, 12))?.[1];
      if (status !== undefined)
        this.close(status === "503" ? undefined : `it refused a report with the status ${status}`);
    });
    this.reports = socket;
    return socket;
  }
}
