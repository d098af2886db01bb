import { escapePattern } from "../text/regex-and-glob";

/** The harness refuses a longer regular expression, so only the beginning of a very long name is kept. */
const MAX_PATTERN_LENGTH = 1900;

/** What changes from run to run in a name. A random id may happen to have no letter, so numbers are masked as ids are. */
const CHANGING = new RegExp(
  [
    String.raw`(?<port>(?<=[\w\]]:)\d{2,5}\b)`,
    // A UUID; a long run of hex digits; or a number that is a step of a path, a value in a query, or long.
    String.raw`(?<id>(?<![\da-z])(?:[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|(?=[a-f]*\d)[\da-f]{8,}|\d{4,})(?![\da-z])|(?<=[/=#])\d+(?![\w.-]))`,
    // Such as a ULID or a cuid.
    String.raw`(?<token>(?<![\da-z])(?=[a-z]*\d)[\da-z]{20,}(?![\da-z]))`,
  ].join("|"),
  "gi",
);
const MASKS = { port: "[0-9]+", id: "[0-9a-fA-F-]+", token: "[0-9a-zA-Z]+" };

/** A name with `{port}` and `{id}` in place of its ports, ids and UUIDs. Baselines store such names, so this must not change. */
export function withPlaceholders(name: string): string {
  return name.replace(CHANGING, (_, port?: string) => (port === undefined ? "{id}" : "{port}"));
}

/** The regular expression that fits a name whatever its ports, ids and UUIDs are. Undefined if it has none. */
export function maskName(name: string): string | undefined {
  const head = name.slice(0, MAX_PATTERN_LENGTH);
  const pieces: string[] = [];
  let end = 0;
  for (const { 0: found, index, groups = {} } of head.matchAll(CHANGING)) {
    const mask = maskFor(groups);
    pieces.push(...Array.from(name.slice(end, index), literally), mask);
    end = index + found.length;
  }
  if (end === 0) return undefined;
  pieces.push(...Array.from(name.slice(end), literally), "$");
  let pattern = "^";
  for (const piece of pieces) {
    if (pattern.length > MAX_PATTERN_LENGTH) break;
    pattern += piece;
  }
  return pattern;
}

function maskFor({ port, id }: Record<string, string>): string {
  if (port) return MASKS.port;
  return id ? MASKS.id : MASKS.token;
}

/** Brackets survive being pasted into a JavaScript string, where a backslash does not. */
function literally(character: string): string {
  return /[$.*+?(){}|]/.test(character) ? `[${character}]` : escapePattern(character);
}
