import { Char, JsonScanner } from "../../codec/json/scanner";
import { Refusal } from "../../common/refusal";
import { tooMany } from "../otlp/limits";

const MAX_ITEMS = 100_000;

/**
 * The text of each item in a body: one, an array of them, or one a line. Senders label these alike, so the content
 * tells. A broken line is given as it is, and so costs only itself. A broken array has no such seams, and is refused.
 */
export function* itemsIn(body: Buffer): Generator<Buffer> {
  const json = new JsonScanner(body);
  if (json.peek() === Char.End) throw new Refusal("invalid", "The body is empty.");
  let count = 0;
  for (const item of json.peek() === Char.OpenList ? inArrays(json) : inSequence(json)) {
    if (++count > MAX_ITEMS) throw tooMany(MAX_ITEMS, "item");
    yield item;
  }
}

export function takeValue(json: JsonScanner): Buffer {
  json.peek();
  const start = json.at;
  json.skip();
  return json.bytes.subarray(start, json.at);
}

function* inArrays(json: JsonScanner): Generator<Buffer> {
  while (json.peek() !== Char.End) {
    json.expect(Char.OpenList);
    for (let more = !json.take(Char.CloseList); more; more = json.more(Char.CloseList)) yield takeValue(json);
  }
}

/** After a first flaw it goes by lines alone, so that no broken one can swallow the next. */
function* inSequence(json: JsonScanner): Generator<Buffer> {
  let rest = json.bytes;
  try {
    for (; json.peek() !== Char.End; rest = json.bytes.subarray(json.at)) yield takeValue(json);
  } catch {
    for (let start = 0, end = 0; end < rest.length; start = end + 1) {
      end = rest.indexOf("\n", start) < 0 ? rest.length : rest.indexOf("\n", start);
      const line = rest.subarray(start, end);
      if (new JsonScanner(line).peek() !== Char.End) yield line;
    }
  }
}
