import type { RequestListener, Server as Http1Server } from "node:http";
import { createServer as createHttp2Server, type Http2Server, type ServerHttp2Session } from "node:http2";
import type { Socket } from "node:net";
import { createServer as createTlsServer, type SecureContextOptions, type Server as TlsServer } from "node:tls";
import { NO_CANCELLATION_LIMIT, outlastCancellations } from "./cancellations";

const HTTP2_PREFACE = Buffer.from("PRI * HTTP/2.0\r\n");
const TLS_HANDSHAKE = 0x16;
/** HTTP/2's flow control lets this much of one export be on its way, and four such exports on one connection. */
const WINDOW_BYTES = 16 * 1024 * 1024;
const SESSION_WINDOW_BYTES = WINDOW_BYTES * 4;
const MAX_FRAME_BYTES = 1024 * 1024;
/** Far more than a connection needs. The size limit on each request is what bounds memory. */
const MAX_SESSION_MEGABYTES = 4096;

/** Longer than any export interval, so that an exporter never writes to a connection as it closes. */
export const IDLE_TIMEOUT_MS = 15 * 60 * 1000;

export interface SwitchboardOptions {
  http1: Http1Server;
  /** Serves the requests that come over HTTP/2. */
  route: RequestListener;
  tls: SecureContextOptions | undefined;
  /** A connection that failed before its request was understood. The path is given where it could be made out. */
  onRefused: (problem: string, path?: string) => void;
}

/** Tells HTTP/1.1, cleartext HTTP/2 and TLS apart by a connection's first bytes, so that one port serves them all. */
export class Switchboard {
  private readonly http2: Http2Server;
  private readonly tls: TlsServer | undefined;
  private readonly sockets = new Set<Socket>();
  private readonly sessions = new Set<ServerHttp2Session>();

  constructor(private readonly options: SwitchboardOptions) {
    // With Node's defaults, a large export crawls through a 64 KiB window, and a few at once end the session.
    const settings = { initialWindowSize: WINDOW_BYTES, maxFrameSize: MAX_FRAME_BYTES };
    this.http2 = createHttp2Server({ maxSessionMemory: MAX_SESSION_MEGABYTES, settings, ...NO_CANCELLATION_LIMIT });
    this.http2.on("request", options.route);
    this.http2.on("session", (session) => this.track(session));
    // Left to itself, Node answers each of these with a bare status, and nobody hears of it.
    Object.assign(options.http1, { requireHostHeader: false }).on("checkExpectation", options.route);
    options.http1.on("clientError", ({ code = "", rawPacket }: NodeJS.ErrnoException & { rawPacket?: Buffer }) => {
      const [, method, path] = /^([A-Z]+) (\/\S*)/.exec(rawPacket?.toString("latin1", 0, 2048) ?? "") ?? [];
      if (code.startsWith("HPE_") && code !== "HPE_INVALID_EOF_STATE" && method !== "GET")
        options.onRefused(`A request was not valid HTTP (${code}).`, path);
    });
    if (options.tls === undefined) return;
    this.tls = createTlsServer({ ...options.tls, ALPNProtocols: ["h2", "http/1.1"] }, (socket) => this.accept(socket));
    this.tls.on("tlsClientError", ({ code, message }: NodeJS.ErrnoException) => {
      options.onRefused(`A TLS handshake failed (${code ?? message}). Does the client trust the certificate?`);
    });
  }

  accept(socket: Socket): void {
    this.sockets.add(socket);
    socket.once("close", () => this.sockets.delete(socket));
    socket.on("error", () => socket.destroy());
    const giveUp = (): void => void socket.destroy();
    socket.setTimeout(IDLE_TIMEOUT_MS, giveUp);

    let head: Buffer = Buffer.alloc(0);
    const onData = (chunk: Buffer): void => {
      head = head.length === 0 ? chunk : Buffer.concat([head, chunk]);
      const length = Math.min(head.length, HTTP2_PREFACE.length);
      const mayBeHttp2 = head.compare(HTTP2_PREFACE, 0, length, 0, length) === 0;
      if (mayBeHttp2 && length < HTTP2_PREFACE.length) return;
      socket.off("data", onData).setTimeout(0, giveUp).pause().unshift(head);
      this.connect(socket, mayBeHttp2, head[0] === TLS_HANDSHAKE);
    };
    socket.on("data", onData);
  }

  destroy(): void {
    for (const session of this.sessions) session.destroy();
    for (const socket of this.sockets) socket.destroy();
  }

  private connect(socket: Socket, isHttp2: boolean, isTls: boolean): void {
    if (isHttp2) {
      this.http2.emit("connection", socket);
    } else if (!isTls) {
      socket.allowHalfOpen = true;
      this.options.http1.emit("connection", socket);
      socket.resume();
    } else if (this.tls !== undefined) {
      this.tls.emit("connection", socket);
    } else {
      const advice = "Use http:// (for gRPC, an insecure channel), or start the harness with --tls-cert and --tls-key.";
      this.options.onRefused(`A client began a TLS handshake, but this port is plain. ${advice}`);
      socket.destroy();
    }
  }

  private track(session: ServerHttp2Session): void {
    this.sessions.add(session);
    session.once("close", () => this.sessions.delete(session));
    session.setLocalWindowSize(SESSION_WINDOW_BYTES);
    outlastCancellations(session);
  }
}
