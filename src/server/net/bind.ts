import { once } from "node:events";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import { messageOf, Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";

/** What a machine without IPv6 says of ::1. */
const NO_SUCH_ADDRESS = ["EADDRNOTAVAIL", "EAFNOSUPPORT", "EPROTONOSUPPORT"];
const FREE_PORT_TRIES = 5;

export interface Binding {
  /** One for each port asked for. */
  addresses: AddressInfo[];
  close(): void;
}

/** Listens on every port or on none: a start that binds only some is undone. */
export async function bind(
  ports: number[],
  host: string | undefined,
  accept: (socket: Socket) => void,
): Promise<Binding> {
  const servers: Server[] = [];
  const close = (): void => servers.forEach((server) => server.close());
  const listen = async (port: number, address: string): Promise<AddressInfo> => {
    const server = createServer({ noDelay: true }, accept).listen({ port, host: address, backlog: 4096 });
    await once(server, "listening");
    servers.push(server);
    return server.address() as AddressInfo;
  };
  // `localhost` may resolve to either loopback address, so both must lead here.
  const listenOnLoopback = async (port: number, triesLeft: number): Promise<AddressInfo> => {
    const address = await listen(port, "127.0.0.1");
    try {
      await listen(address.port, "::1");
    } catch (error) {
      if (NO_SUCH_ADDRESS.includes(codeOf(error))) return address;
      if (port !== 0 || triesLeft === 0) throw error;
      servers.pop()?.close();
      return listenOnLoopback(port, triesLeft - 1);
    }
    return address;
  };

  const addresses: AddressInfo[] = [];
  for (const port of ports) {
    try {
      const isDefault = host === undefined || host === "localhost";
      addresses.push(await (isDefault ? listenOnLoopback(port, FREE_PORT_TRIES) : listen(port, host)));
    } catch (error) {
      close();
      throw new Refusal("invalid", adviceFor(error, port, host));
    }
  }
  return { addresses, close };
}

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? "";
}

function adviceFor(error: unknown, port: number, host = "127.0.0.1"): string {
  switch (codeOf(error)) {
    case "EADDRINUSE":
      return `Port ${port} is already in use. Stop what is using it, or choose another with --port (0 picks a free one).`;
    case "EACCES":
      return `Port ${port} needs more privileges. Choose one above 1023 with --port.`;
    default:
      return `Cannot listen on ${quote(host)} (${codeOf(error) || messageOf(error)}). Give --host an address of this machine.`;
  }
}
