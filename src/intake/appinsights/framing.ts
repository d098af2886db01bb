import { Char, JsonScanner } from "../../codec/json/scanner";
import { Refusal } from "../../common/refusal";
import { tooManyInExport } from "../otlp/limits";

const MAX_ITEMS = 100_000;

/**
 * Gives the text of each item in a body. A body holds one item, an array of items, or one item on each line. Senders
 * label all three alike, so the content decides. A broken line is given as it is, and so loses only its own item. A
 * broken array cannot be split, and is refused whole.
 */
export function* itemsIn(body: Buffer): Generator<Buffer> {
  const json = new JsonScanner(body);
  if (json.peek() === Char.End) throw new Refusal("invalid", "The body is empty.");
  let count = 0;
  for (const item of json.peek() === Char.OpenList ? inArrays(json) : inSequence(json)) {
    if (++count > MAX_ITEMS) throw tooManyInExport(MAX_ITEMS, "item");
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

/**
 * Reads values that follow one another. After the first flaw it goes by lines, so that a broken item cannot swallow the
 * next.
 */
function* inSequence(json: JsonScanner): Generator<Buffer> {
  let rest = json.bytes;
  try {
    while (json.peek() !== Char.End) {
      yield takeValue(json);
      rest = json.bytes.subarray(json.at);
    }
  } catch {
    yield* linesIn(rest);
  }
}

/** The lines of a text that are not blank. */
function* linesIn(text: Buffer): Generator<Buffer> {
  for (let start = 0; start < text.length;) {
    const lineFeed = text.indexOf("\n", start);
    const end = lineFeed < 0 ? text.length : lineFeed;
    const line = text.subarray(start, end);
    if (new JsonScanner(line).peek() !== Char.End) yield line;
    start = end + 1;
  }
}
