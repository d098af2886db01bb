import { type Browser, chromium, type Page } from "playwright-core";
import { chromiumOptions } from "../support/chromium";

/** One browser for the enclosing tests, and a fresh page for each. A script error or a broken CSP fails the test. */
export function usePage() {
  const current = {} as { page: Page };
  let browser: Browser;
  let problems: string[];
  beforeAll(async () => void (browser = await chromium.launch(chromiumOptions())));
  beforeEach(async () => {
    problems = [];
    const page = (current.page = await browser.newPage({
      viewport: { width: 1024, height: 700 },
      permissions: ["clipboard-read", "clipboard-write"],
    }));
    page.setDefaultTimeout(15_000);
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("dialog", (dialog) => problems.push(`A dialog said ${dialog.message()}`));
    page.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && problems.push(message.text()));
  });
  afterEach(async () => {
    await current.page.close();
    expect(problems).toEqual([]);
  });
  afterAll(() => browser.close());
  return current;
}
