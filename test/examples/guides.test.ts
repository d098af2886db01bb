// Runs the examples that the guides quote, healthy and broken.
import { join } from "node:path";
import { expectShown } from "../support/docs";
import { type Edit, failuresOf, withEdited } from "../support/examples";
import { ROOT, run } from "../support/process";

jest.setTimeout(180_000);
const failuresWith = (example: string, ...edits: Edit[]) => withEdited(example, edits, (copy) => failuresOf(copy));

describe("an edge that restarts traces", () => {
  test("the example's tests pass", async () => {
    expect(Object.values(await failuresWith("edge"))).toEqual(["", ""]);
  });

  test("an error behind either edge fails its test", async () => {
    const error = expect.stringContaining("RangeError: No such item: urn");
    expect(Object.values(await failuresWith("edge", ["edge.test.js", '"tea"', '"urn"']))).toEqual([error, error]);
  });

  test("a traced capture fails as the guide shows", async () => {
    const failures = await failuresWith("edge", ["edge.test.js", "{ traced: false }", ""]);
    expectShown("docs/edge.md", "No trace", failures["an order passes an edge that drops the caller's trace"]);
  });
});

describe("an application that calls a language model", () => {
  const page = "docs/language-models.md";
  const BUDGET = "one question takes at most two calls and 200 input tokens";

  test("the example's tests pass", async () => {
    expect(Object.values(await failuresWith("assistant"))).toEqual(["", "", ""]);
  });

  test("a tool loop that does not stop fails as the guide shows", async () => {
    const failures = await failuresWith("assistant", ["assistant.js", "push(message, ...results)", "push(message)"]);
    expect(failures["the model asks for the order, and then answers"]).toMatch(/✗ +then .*=stop/);
    expectShown(page, "Expected at most 2", failures[BUDGET]);
  });

  test("a prompt that has grown, and one that is exported, each fail a test", async () => {
    const failures = await failuresWith(
      "assistant",
      ["assistant.js", "const messages = [", '$&{ role: "system", content: "Be brief." }, '],
      ["assistant.test.js", "OPENAI_BASE_URL", 'OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT: "true", $&'],
    );
    expect(failures[BUDGET]).toMatch(/sum<=200 +sum is 240/);
    expectShown(page, "Expected no record", failures["neither the customer's words nor the key are exported"]);
  });
});

test("an application in the test's own process passes, and fails without the capture's context", async () => {
  const runIn = (cwd: string) => run(process.execPath, ["--test", "cart.node.js"], { cwd });
  expect(await runIn(join(ROOT, "examples", "in-process"))).toMatchObject({ code: 0 });
  const lostContext: Edit = ["cart.node.js", "t.headers", "{}"];
  expect(await withEdited("in-process", [lostContext], runIn)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("came as the root of another trace"),
  });
});
