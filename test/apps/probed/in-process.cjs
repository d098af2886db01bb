// A test and its application in one process. It prints what the harness answered.
const { startHarness } = require("odd-harness");
const { matchers } = require("odd-harness/jest");

(async () => {
  const odd = await startHarness();
  Object.assign(process.env, odd.env());
  require("odd-harness/probe");
  const server = await require("./service.cjs")();
  const t = await odd.capture();
  const steps = [
    { span: "send mail", unawaited: true, steps: [{ sleepMs: 300 }, { fail: process.argv[2] === "fail" }] },
  ];
  await t.fetch(`http://127.0.0.1:${server.address().port}/`, { method: "POST", body: JSON.stringify(steps) });
  const { pass: hasError } = await matchers.toHaveSpan.call({ isNot: true }, t, { status: "error" });
  const { items } = await (await fetch(`${odd.url}/control/v1/captures`)).json();
  console.log(JSON.stringify({ hasError, basis: items[0].verdicts[0].basis }));
  await t.close();
  await odd.close();
  server.close();
})();
