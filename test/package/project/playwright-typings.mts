import { expect, test } from "odd-harness/playwright";

test.use({ appOrigins: ["http://localhost:3000"], captureOptions: { metrics: true } });

test("typings", async ({ capture, odd }) => {
  await expect(capture).toHaveSpan({ name: expect.stringContaining("a") }, { count: 1 });
  await expect(odd).not.toLeak("a");
  // @ts-expect-error -- there is no such kind
  await expect(capture).toHaveSpan({ kind: "sever" });
});
