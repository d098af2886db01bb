// Runs a command with the shop and its harness up, and ODD_URL and SHOP_URL set: node run.js python3 test_orders.py
const { spawnSync } = require("node:child_process");

require("./setup")().then((stop) => {
  process.exitCode = spawnSync(process.argv[2], process.argv.slice(3), { stdio: "inherit" }).status ?? 1;
  return stop();
});
