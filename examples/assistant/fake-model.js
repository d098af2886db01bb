// Stands in for a model's API. It asks for the first tool, and answers once it has been given that tool's result.
const express = require("express");

const app = express();

app.post("/chat/completions", express.json(), (request, response) => {
  const { model, messages, tools } = request.body;
  const call = { id: "call-1", type: "function", function: { name: tools[0].function.name, arguments: "{}" } };
  const choice = messages.some(({ role }) => role === "tool")
    ? { finish_reason: "stop", message: { role: "assistant", content: "Your order has shipped." } }
    : { finish_reason: "tool_calls", message: { role: "assistant", content: null, tool_calls: [call] } };
  const usage = { prompt_tokens: 40 * messages.length, completion_tokens: 10 };
  response.json({ id: "reply-1", model, choices: [{ index: 0, ...choice }], usage });
});

const server = app.listen(0, "127.0.0.1", () => console.log(`Ready: http://127.0.0.1:${server.address().port}`));
