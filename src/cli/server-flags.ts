import { type Command, Option } from "commander";
import { DEFAULT_OPTIONS, OPTION_RANGES, type ServerOptions } from "../api/options";
import {
  bytes,
  LEVEL,
  milliseconds,
  ORIGIN,
  type Reader,
  readValue,
  SWITCH,
  TEXT,
  TOKEN,
  wholeNumber,
} from "./readers";

interface Setting {
  flags: string;
  help: string;
  reader: Reader<unknown>;
}

/** A flag's variable is its name in capitals after `ODD_`. */
const SETTINGS: Record<keyof ServerOptions, Setting> = {
  ports: {
    flags: "--port <port>",
    help: "a port to serve everything on; repeatable; 0 picks a free one",
    reader: wholeNumber(OPTION_RANGES.port),
  },
  host: { flags: "--host <address>", help: "the address to bind; loopback unless given", reader: TEXT },
  cacheExpirationMs: {
    flags: "--cache-expiration <ms>",
    help: "how long records are kept",
    reader: milliseconds(OPTION_RANGES.cacheExpirationMs),
  },
  cacheCleanupIntervalMs: {
    flags: "--cache-cleanup-interval <ms>",
    help: "how often expired records are freed",
    reader: milliseconds(OPTION_RANGES.cacheCleanupIntervalMs),
  },
  cacheMaxBytes: {
    flags: "--cache-max-bytes <bytes>",
    help: "past this, exports are told to retry",
    reader: bytes(OPTION_RANGES.cacheMaxBytes),
  },
  maxRequestBytes: {
    flags: "--max-request-bytes <bytes>",
    help: "the largest export, also after decompression",
    reader: bytes(OPTION_RANGES.maxRequestBytes),
  },
  strict: { flags: "--strict", help: "reject the records that would be kept with a warning", reader: SWITCH },
  corsOrigins: {
    flags: "--cors-origin <origin>",
    help: "a browser origin to allow besides loopback; repeatable",
    reader: ORIGIN,
  },
  token: { flags: "--token <token>", help: "require this bearer token", reader: TOKEN },
  tlsCert: { flags: "--tls-cert <file>", help: "a PEM certificate, to serve TLS on the same ports", reader: TEXT },
  tlsKey: { flags: "--tls-key <file>", help: "the certificate's PEM key", reader: TEXT },
  logLevel: { flags: "--log-level <level>", help: LEVEL.expected, reader: LEVEL },
};

/** Adds the server's flags to a command. Returns the function that reads them, and their variables, once it has run. */
export function addServerFlags<Key extends keyof ServerOptions>(
  command: Command,
  keys = Object.keys(SETTINGS) as Key[],
): () => Partial<Pick<ServerOptions, Key>> {
  const readers = keys.map((key) => {
    const { flags, help, reader } = SETTINGS[key];
    const fallback = DEFAULT_OPTIONS[key];
    const option = new Option(flags);
    const variable = `ODD_${option.name().toUpperCase().replaceAll("-", "_")}`;
    option.description = `${help} (${variable}${String(fallback || "") && `, default ${String(fallback)}`})`;
    if (option.required) option.argParser((text, earlier: string[] = []) => [...earlier, text]);
    command.addOption(option);

    return (): [Key, unknown][] => {
      const given = command.getOptionValue(option.attributeName()) as string[] | true | undefined;
      const texts = given === true ? ["true"] : (given ?? [process.env[variable] ?? ""].filter(Boolean));
      const source = given === undefined ? variable : `--${option.name()}`;
      const values = texts
        .flatMap((text) => (Array.isArray(fallback) ? text.split(",") : text))
        .map((text) => readValue(source, text, reader));
      return values.length === 0
        ? []
        : [
            [
              key,
              Array.isArray(fallback)
                ? values.filter((value, i) => value === 0 || values.indexOf(value) === i)
                : values.at(-1),
            ],
          ];
    };
  });
  return () => Object.fromEntries(readers.flatMap((read) => read())) as Partial<Pick<ServerOptions, Key>>;
}
