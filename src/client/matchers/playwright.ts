import { type Expect, expect as baseExpect, test as base, type TestInfo } from "@playwright/test";
import { outlineOf } from "../../common/trace/outline";
import { buildTree } from "../../common/trace/tree";
import type { Capture, CaptureOptions } from "../capture";
import { HarnessError } from "../error";
import type { Asymmetric } from "../filter-types";
import type { Finders } from "../finders";
import { connectHarness, type Harness } from "../harness";
import type { HarnessMatchers } from "./harness-matchers";
import { finishPending, matchers } from "./matchers";
import { followApi, followBrowser } from "./playwright-requests";

/** How long a failed test waits for its trace, before it attaches whatever has arrived. */
const ATTACHMENT_WAIT_MS = 1000;

/** The options that a Playwright project can set under `use`. */
export interface HarnessOptions {
  /** The origins that are sent the capture's `traceparent`. The default is that of `baseURL`. */
  appOrigins: string[];
  /** The options that each test's capture is opened with. */
  captureOptions: CaptureOptions;
}

/** The fixtures that each test can ask for. */
export interface HarnessFixtures {
  /** This test's view of what it causes. */
  capture: Capture;
}

/** The harness's matchers, in the form that Playwright's `expect.extend` takes. */
export type PlaywrightMatchers = {
  [Name in keyof HarnessMatchers]: (
    subject: Finders,
    ...args: Parameters<HarnessMatchers[Name]>
  ) => Promise<{ pass: boolean; message: () => string }>;
};

/** Playwright's asymmetric matchers, typed so that a filter takes them. Its own typings make each any object at all. */
export type AsymmetricMakers = Record<
  "stringContaining" | "stringMatching" | "any" | "objectContaining" | "arrayContaining",
  (sample: unknown) => Asymmetric
> & {
  /** Matches any value that is present and not null. */
  anything(): Asymmetric;
};

/** Playwright's `expect`, with the harness's matchers added. */
export const expect = baseExpect.extend(matchers as PlaywrightMatchers) as AsymmetricMakers &
  Expect<PlaywrightMatchers>;

/**
 * Playwright's `test`, with two more fixtures. `odd` is the harness at `ODD_URL`. `capture` sees what this test causes,
 * through the page or through `request`.
 *
 * @example
 * test("an order has no error", async ({ page, capture }) => {
 *   await page.goto("/orders/new");
 *   await expect(capture).not.toHaveError();
 * });
 */
export const test = base.extend<HarnessOptions & HarnessFixtures, { odd: Harness }>({
  appOrigins: [({ baseURL }, use) => use(baseURL === undefined ? [] : [baseURL]), { option: true }],
  captureOptions: [{}, { option: true }],
  odd: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads from the pattern what a fixture depends on
    async ({}, use) => {
      const odd = connectHarness();
      await use(odd);
      await odd.close();
    },
    { scope: "worker" },
  ],
  async capture({ odd, captureOptions }, use, info) {
    const capture = await odd.capture({ name: info.titlePath.join(" › "), ...captureOptions });
    await use(capture);
    await finishPending();
    if (info.status !== info.expectedStatus) await attachTelemetry(capture, info);
    await capture.close();
  },
  async context({ context, capture, appOrigins, baseURL }, use) {
    const isOwn = ownUrlTest(appOrigins, baseURL);
    await followBrowser(context, capture, isOwn);
    followApi(context.request, capture, isOwn);
    await use(context);
  },
  async request({ request, capture, appOrigins, baseURL }, use) {
    followApi(request, capture, ownUrlTest(appOrigins, baseURL));
    await use(request);
  },
});

/** To any other origin, the header would tell a third party of the trace, and could fail a CORS check. */
function ownUrlTest(appOrigins: string[], baseURL: string | undefined): (url: string) => boolean {
  if (appOrigins.length === 0)
    throw new HarnessError("invalid", "Set baseURL or appOrigins, to say which requests are to carry the traceparent.");
  const origins = appOrigins.map((url) => new URL(url).origin);
  return (url) => URL.canParse(url, baseURL) && origins.includes(new URL(url, baseURL).origin);
}

async function attachTelemetry(capture: Capture, info: TestInfo): Promise<void> {
  // A test that failed in the page has not waited for its telemetry.
  await capture.trace({ timeoutMs: ATTACHMENT_WAIT_MS }).catch(() => {});
  const now = { timeoutMs: 0 };
  const [spans, logs] = await Promise.all([capture.spans.findAll({}, now), capture.logs.findAll({}, now)]);
  const json = JSON.stringify({ traceId: capture.traceId, spans, logs }, null, 2);
  await info.attach("telemetry", {
    body: outlineOf(buildTree(spans, [], undefined, capture.traceId).rows) || "No span arrived.",
    contentType: "text/plain",
  });
  await info.attach("telemetry.json", { body: json, contentType: "application/json" });
}
