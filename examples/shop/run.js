// Runs a command with the shop and its harness up, and ODD_URL and SHOP_URL set: node run.js python3 test_orders.py
const { spawn } = require("node:child_process");
const { once } = require("node:events");

require("./setup")().then(async (stop) => {
  const [code] = await once(spawn(process.argv[2], process.argv.slice(3), { stdio: "inherit" }), "exit");
  process.exitCode = code ?? 1;
  return stop();
});
