import { isUtf8 } from "node:buffer";
import { invalid, Refusal } from "../../common/refusal";
import { suggest } from "../../common/text/nearest";
import { clip, printable } from "../../common/text/quote";
import { Char, JsonScanner } from "./scanner";

const MAX_INT32 = 2 ** 31 - 1;

/** What a member may hold. `json` is kept as it was written, so that no digit is lost. */
interface ValueTypes {
  boolean: boolean;
  count: number;
  string: string;
  strings: string[];
  json: Buffer;
}

export type MemberTypes = Record<string, keyof ValueTypes>;
export type Members<S extends MemberTypes> = { [Name in keyof S]?: ValueTypes[S[Name]] };

/**
 * Reads a request that is one flat JSON object, or nothing. Like proto3 JSON, it takes names in snake case too, and
 * null for unset. An unknown, repeated or mistyped member is refused: skipped, it could let an assertion pass.
 */
export function readMembers<S extends MemberTypes>(body: Buffer, types: S): Members<S> {
  if (!isUtf8(body))
    throw new Refusal("invalid", "The text is not UTF-8: convert it, or name its charset in Content-Type.");
  const json = new JsonScanner(body);
  const members = new Map<string, unknown>();
  if (json.peek() !== Char.End) {
    json.expect(Char.OpenObject);
    for (let more = !json.take(Char.CloseObject); more; more = json.more(Char.CloseObject)) {
      json.string();
      const written = json.text();
      const name = written.replace(/_([a-z])/g, (_, letter: string) => letter.toUpperCase());
      if (!Object.hasOwn(types, name))
        throw invalid(printable(clip(written, 60)), `unknown field; ${suggest(written, Object.keys(types))}`);
      if (members.has(name)) throw invalid(name, "is given twice");
      json.expect(Char.Colon);
      members.set(name, json.takeNull() ? undefined : readValue(json, name, types[name]));
    }
  }
  if (json.peek() !== Char.End) throw json.unexpected("the end of the text");
  return Object.fromEntries(members) as Members<S>;
}

function readValue(json: JsonScanner, name: string, type: keyof ValueTypes): unknown {
  const start = json.at;
  json.skip();
  const text = json.bytes.subarray(start, json.at);
  if (type === "json") return text;
  const value = parse(text.toString());
  if (type === "count") {
    const count = typeof value === "string" && /^\d+$/.test(value) ? Number(value) : value;
    if (typeof count === "number" && Number.isInteger(count) && count >= 0 && count <= MAX_INT32) return count;
    throw invalid(name, `must be a whole number from 0 to ${MAX_INT32}`);
  }
  if (type === "strings") {
    if (Array.isArray(value) && value.every((item) => typeof item === "string")) return value;
    throw invalid(name, "must be a list of strings");
  }
  if (typeof value === type) return value;
  throw invalid(name, type === "boolean" ? "must be true or false" : "must be a string");
}

/** The scanner also lets NaN and Infinity through, which fit no member. */
function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
