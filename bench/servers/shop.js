// The example system with its harness, until the parent disconnects. The argument "probe" gives its services the probe.
const { startHarness } = require("odd-harness");
const { startShop } = require("../../examples/shop/setup.js");

(async () => {
  const odd = await startHarness();
  const probe = process.argv[2] === "probe";
  const stop = await startShop({ ...odd, launch: (file, args, more) => odd.launch(file, args, { ...more, probe }) });
  // Without a probe, the harness learns how promptly a service exports from what it has exported.
  await fetch(`${process.env.SHOP_URL}/health`);
  for (const service of ["gateway", "inventory"]) await odd.spans.find({ service }, { timeoutMs: 30_000 });
  process.send({ ODD_URL: process.env.ODD_URL, SHOP_URL: process.env.SHOP_URL });
  process.on("disconnect", stop);
})();
