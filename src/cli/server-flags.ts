import { type Command, Option } from "commander";
import { DEFAULT_OPTIONS, OPTION_RANGES, type ServerOptions } from "../common/api/options";
import {
  bytes,
  LEVEL,
  milliseconds,
  ORIGIN,
  type Reader,
  readValue,
  repeatable,
  SWITCH,
  TEXT,
  TIMEOUT,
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
  defaultDurationMs: {
    flags: "--default-duration <time>",
    help: "how long a query waits that names no duration, such as 30s; for ever unless given",
    reader: TIMEOUT,
  },
  strict: { flags: "--strict", help: "reject the records that would be kept with a warning", reader: SWITCH },
  appInsightsAsOtlp: {
    flags: "--appinsights-as-otlp",
    help: "also store Application Insights items as spans, logs and metrics",
    reader: SWITCH,
  },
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
  const options = keys.map((key) => [key, addFlag(command, key)] as const);
  return () => {
    const values = options.map(([key, option]) => [key, readFlag(command, key, option)]);
    return Object.fromEntries(values.filter(([, value]) => value !== undefined)) as Partial<Pick<ServerOptions, Key>>;
  };
}

function variableOf(option: Option): string {
  return `ODD_${option.name().toUpperCase().replaceAll("-", "_")}`;
}

function addFlag(command: Command, key: keyof ServerOptions): Option {
  const option = new Option(SETTINGS[key].flags);
  const fallback = String(DEFAULT_OPTIONS[key] || "");
  option.description = `${SETTINGS[key].help} (${variableOf(option)}${fallback && `, default ${fallback}`})`;
  if (option.required) option.argParser(repeatable);
  command.addOption(option);
  return option;
}

/** Undefined if neither the flag nor its variable is given. An empty variable counts as unset. */
function readFlag(command: Command, key: keyof ServerOptions, option: Option): unknown {
  const given = command.getOptionValue(option.attributeName()) as string[] | true | undefined;
  if (given === true) return true;
  const source = given === undefined ? variableOf(option) : `--${option.name()}`;
  const texts = given ?? [process.env[source] ?? ""].filter(Boolean);
  if (texts.length === 0) return undefined;
  const read = (text: string): unknown => readValue(source, text, SETTINGS[key].reader);
  if (!Array.isArray(DEFAULT_OPTIONS[key])) return texts.map(read).at(-1);
  // A port named twice is one port, but each 0 picks another.
  return texts
    .flatMap((text) => text.split(","))
    .map(read)
    .filter((value, i, all) => value === 0 || all.indexOf(value) === i);
}
