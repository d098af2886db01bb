import { fork } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { median } from "./rounds.mjs";

const require = createRequire(import.meta.url);
const { connectHarness } = require("odd-harness");
const { matchers } = require("odd-harness/jest");

export const BATCH_DELAY_MS = 50;
export const PATTERN = 'name="POST /orders" service=gateway\n kind=server service=inventory\n  name="SELECT stock"';

/** The median of what `test` returns, over so many tests, so many at a time. */
export async function medianOver(count, together, test) {
  const times = [];
  let begun = 0;
  await Promise.all(
    Array.from({ length: together }, async () => {
      while (begun++ < count) times.push(await test());
    }),
  );
  return median(times);
}

/** A matcher, without a test runner around it. */
export async function assert(name, isNot, subject, ...args) {
  const { pass, message } = await matchers[name].call({ isNot }, subject, ...args);
  if (pass === isNot) throw new Error(message());
}

/** Runs `work` against the example system, which its own set-up starts in a process of its own. */
export async function withShop(work, { probe = false } = {}) {
  const child = fork(fileURLToPath(new URL("servers/shop.js", import.meta.url)), probe ? ["probe"] : []);
  const [{ ODD_URL, SHOP_URL }] = await once(child, "message");
  const body = JSON.stringify({ user: { name: "ann", password: "hunter2" }, tier: "tin", skus: ["tea"] });
  const post = async (send, headers) => {
    const init = { method: "POST", headers: { ...headers, "content-type": "application/json" }, body };
    return (await send(`${SHOP_URL}/orders`, init)).text();
  };
  const order = (t) => post(fetch, t.headers);
  const orderThroughCapture = (t) => post(t.fetch);
  try {
    return await work({ odd: connectHarness(ODD_URL), order, orderThroughCapture });
  } finally {
    child.disconnect();
    await once(child, "exit");
  }
}
