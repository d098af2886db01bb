import { join } from "node:path";
import { changesBetween } from "../../dist/src/survey/baseline/changes";
import { parseBaseline } from "../../dist/src/survey/baseline/parse";
import { folderOf } from "./conventions";
import { get } from "./http";
import { send } from "./otlp";

/** The text of the baseline of these exports, from a namespace of their own. */
export async function baselineOf(harness, requests: object | object[], search = "") {
  const odd = harness.namespace();
  for (const request of [requests].flat()) await send(odd, request);
  const { status, text } = await get(`${odd.url}/query/v1/baseline?${search}`);
  expect([status, text]).toEqual([200, expect.stringMatching(/^odd-baseline 1\n/)]);
  return text;
}

/** What `odd diff --json` prints, without the time that a process takes to start. */
export function changesOf(before: string, after: string, { isPartial = false } = {}) {
  const [old, fresh] = [before, after].map((text) => parseBaseline(Buffer.from(text), "baseline"));
  return changesBetween(old, fresh, { isPartial, hasFindings: false });
}

/** The path of a new file that holds these exports as JSON Lines. */
export function fileOf(...requests: object[]) {
  return join(folderOf({ "t.jsonl": requests.map((request) => JSON.stringify(request)).join("\n") }), "t.jsonl");
}
