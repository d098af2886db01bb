import { readFileSync } from "node:fs";
import { createSecureContext, type SecureContextOptions } from "node:tls";
import type { ServerOptions } from "../../common/api/options";
import { messageOf, Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";

/** The certificate and key, once it is known that they work together. */
export function loadTls({
  tlsCert,
  tlsKey,
}: Pick<ServerOptions, "tlsCert" | "tlsKey">): SecureContextOptions | undefined {
  if (tlsCert === undefined && tlsKey === undefined) return undefined;
  const pair = { cert: readPem("--tls-cert", tlsCert), key: readPem("--tls-key", tlsKey) };
  try {
    createSecureContext(pair);
    return pair;
  } catch (error) {
    throw new Refusal(
      "invalid",
      `--tls-cert and --tls-key must be a PEM certificate and its key (${messageOf(error)}).`,
    );
  }
}

function readPem(flag: string, path: string | undefined): Buffer {
  if (path === undefined) throw new Refusal("invalid", `${flag} is missing. TLS needs both --tls-cert and --tls-key.`);
  try {
    return readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new Refusal("invalid", `${flag} ${quote(path, 200)} cannot be read (${code}). Give the path of a PEM file.`);
  }
}
