// Answers a customer's question with a language model, which may first ask for a tool to be run.
// The openai package reads the model's address from OPENAI_BASE_URL, and its instrumentation records each call.
const { trace } = require("@opentelemetry/api");
const express = require("express");
const { OpenAI } = require("openai");

const MAX_ROUNDS = 5;
const TOOLS = [{ type: "function", function: { name: "find_order", description: "Finds the customer's last order" } }];
const model = new OpenAI();
const app = express();

/** Stands in for a look-up in the shop's database. */
function findOrder() {
  const attributes = { "gen_ai.operation.name": "execute_tool", "gen_ai.tool.name": "find_order" };
  trace.getTracer("assistant").startSpan("execute_tool find_order", { attributes }).end();
  return JSON.stringify({ status: "shipped" });
}

app.post("/ask", express.text(), async (request, response) => {
  const messages = [{ role: "user", content: request.body }];
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const { choices } = await model.chat.completions.create({ model: "small", messages, tools: TOOLS });
    const { message } = choices[0];
    if (!message.tool_calls) return response.send(message.content);
    const results = message.tool_calls.map(({ id }) => ({ role: "tool", tool_call_id: id, content: findOrder() }));
    messages.push(message, ...results);
  }
  response.send("Sorry, I do not know.");
});

const server = app.listen(0, "127.0.0.1", () => console.log(`Ready: http://127.0.0.1:${server.address().port}`));
