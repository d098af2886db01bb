import type { AddressInfo } from "node:net";
import type { CaptureDefaults } from "../common/api/captures";
import { divertingVariables } from "../common/api/inherited";
import { DEFAULT_OPTIONS, type ServerOptions } from "../common/api/options";
import { Store } from "../store/store";
import { CaptureHistory } from "../verdict/history/history";
import { createApp, isPublicRoute } from "./app";
import { Gate, isLoopback } from "./http/access";
import { Calls } from "./http/calls";
import { Receiver } from "./ingest/receiver";
import { createLogger } from "./log";
import { bind } from "./net/bind";
import { Switchboard } from "./net/switchboard";
import { loadTls } from "./net/tls";

export interface Server {
  /** The server's URL on each of its ports. */
  readonly urls: string[];
  close(): Promise<void>;
}

export interface Surroundings {
  captureDefaults?: CaptureDefaults;
  /** It runs until somebody stops it, so a failure can link to the page. */
  outlivesTests?: boolean;
}

/** Throws a Refusal that says what to do if a port is taken or a file is wrong. */
export async function startServer(
  overrides: Partial<ServerOptions>,
  { captureDefaults = {}, outlivesTests = false }: Surroundings = {},
): Promise<Server> {
  const options = { ...DEFAULT_OPTIONS, ...overrides };
  const tls = loadTls(options);
  const log = createLogger(options.logLevel);
  const store = new Store(options);
  const history = new CaptureHistory(store);
  const calls = new Calls();
  const receiver = new Receiver(store, calls, log, options);
  const gate = new Gate(options, isPublicRoute);
  const inherited = divertingVariables(process.env);
  const services = { options, store, history, captureDefaults, receiver, calls, log, inherited, outlivesTests };
  const app = createApp(services, gate);
  await app.ready();

  const switchboard = new Switchboard({
    http1: app.server,
    route: (request, response) => app.routing(request, response),
    tls,
    onRefused: (problem, path) => receiver.noteRefusedConnection(problem, path),
  });
  const binding = await bind(options.ports, options.host, (socket) => switchboard.accept(socket));
  gate.isBoundToLoopback = binding.addresses.every(({ address }) => isLoopback(address));
  const cleanup = setInterval(() => {
    store.cleanUp();
    history.sweep();
  }, options.cacheCleanupIntervalMs);
  const urls = binding.addresses.map(urlOf);
  log.info({ urls }, `Listening on ${urls.join(" and ")}${tls ? ", with and without TLS" : ""}`);

  const close = async (): Promise<void> => {
    clearInterval(cleanup);
    binding.close();
    await calls.shutDown();
    switchboard.destroy();
    await app.close();
  };
  let closing: Promise<void> | undefined;
  return { urls, close: () => (closing ??= close()) };
}

function urlOf({ address, family, port }: AddressInfo): string {
  if (address === "0.0.0.0" || address === "::") return `http://127.0.0.1:${port}`;
  return `http://${family === "IPv6" ? `[${address}]` : address}:${port}`;
}
