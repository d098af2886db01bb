import { invalid } from "../../common/refusal";
import { suggest } from "../../common/text/nearest";
import { asFlaw } from "../wire/flaw";
import type { Layout } from "../wire/layout";
import { Writer } from "../wire/writer";
import { Char, JsonScanner } from "./scanner";
import { Transcoder } from "./transcoder";

/** Room for 64 levels of filters around 64 levels of values. */
const MAX_DEPTH = 400;

/** One JSON message as protobuf, forgiving nothing: a slip that was skipped would change a query's meaning. */
export function transcodeStrictly(layout: Layout, json: Buffer): Buffer {
  return new StrictTranscoder(new JsonScanner(json), new Writer(), MAX_DEPTH).read(layout);
}

class StrictTranscoder extends Transcoder {
  read(layout: Layout): Buffer {
    try {
      if (this.json.peek() !== Char.End) this.message(layout);
    } catch (thrown) {
      throw invalid(this.path(), asFlaw(thrown).problem);
    }
    if (this.json.peek() !== Char.End) throw this.json.unexpected("the end of the text");
    return this.out.finish();
  }

  protected irregular(problem: string): never {
    throw this.flaw(problem);
  }

  protected unknown(name: string, layout: Layout): never {
    const names = layout.fields.map((field) => field.jsonName);
    throw invalid(this.path(name), `unknown field; ${suggest(name, names)}`);
  }
}
