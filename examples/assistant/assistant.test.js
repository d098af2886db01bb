const { lte, startHarness } = require("odd-harness");
require("odd-harness/jest");

const question = { method: "POST", body: "Where is my order? My card is 4111111111111111." };
let odd, assistant;

async function start(args, env) {
  const ready = /Ready: (.+)\n/;
  const { output } = await odd.launch(process.execPath, args, { cwd: __dirname, env, ready });
  return ready.exec(output)[1];
}

beforeAll(async () => {
  odd = await startHarness({ defaults: { failOnDoubt: true } });
  const model = await start(["fake-model.js"]);
  assistant = await start(["--require", "@opentelemetry/auto-instrumentations-node/register", "assistant.js"], {
    OTEL_SERVICE_NAME: "assistant",
    OTEL_NODE_RESOURCE_DETECTORS: "env,process", // The cloud detectors call metadata addresses.
    OPENAI_BASE_URL: model,
    OPENAI_API_KEY: "key-for-tests",
  });
}, 120_000);
afterAll(() => odd.close());

test("the model asks for the order, and then answers", async () => {
  const t = await odd.capture();
  await t.fetch(`${assistant}/ask`, question);

  await expect(t).toHaveTrace(`
    name="POST /ask"
      name="chat small" attr.gen_ai.response.finish_reasons=tool_calls
      then name="execute_tool find_order"
      then name="chat small" attr.gen_ai.response.finish_reasons=stop
  `);
  await t.close();
});

test("one question takes at most two calls and 200 input tokens", async () => {
  const t = await odd.capture({ metrics: true });
  await t.fetch(`${assistant}/ask`, question);

  await expect(t).toHaveSpan({ attributes: { "gen_ai.operation.name": "chat" } }, { count: lte(2) });
  await expect(t).toHaveMetric({
    name: "gen_ai.client.token.usage",
    attributes: { "gen_ai.token.type": "input" },
    sum: lte(200),
  });
  await t.close();
});

test("neither the customer's words nor the key are exported", async () => {
  const t = await odd.capture();
  await t.fetch(`${assistant}/ask`, question);

  await expect(t).not.toLeak("4111111111111111", "key-for-tests");
  await t.close();
});
