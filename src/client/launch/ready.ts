import { setTimeout } from "node:timers/promises";
import { stripVTControlCharacters } from "node:util";
import { createAgent, untracedRequest } from "../untraced";

/** Taken now, before a test can fake it. */
const sleep = setTimeout;
const POLL_MS = 25;
const REQUEST_TIMEOUT_MS = 5000;

/** Whether a URL answers. A server that is still starting may answer with an error, which does not count. */
export function answers(url: string): Promise<boolean> {
  const agent = createAgent(url);
  return new Promise<boolean>((resolve) => {
    const request = untracedRequest(url, { agent, timeout: REQUEST_TIMEOUT_MS });
    request.on("response", (response) => resolve((response.on("error", () => {}).statusCode ?? 500) < 500));
    request.on("error", () => resolve(false)).on("timeout", () => resolve(false));
    request.end();
  }).finally(() => agent.destroy());
}

/** Resolves once an application is ready, or once `isOver` says that there is no point in waiting. */
export async function untilReady(
  ready: string | RegExp,
  application: { output: string },
  isOver: () => boolean,
): Promise<void> {
  // `search` ignores the state that a RegExp with the flag g keeps.
  const isReady = async (): Promise<boolean> =>
    typeof ready === "string" ? answers(ready) : stripVTControlCharacters(application.output).search(ready) >= 0;
  while (!(await isReady()) && !isOver()) await sleep(POLL_MS);
}
