// The example system with its harness, until the parent disconnects.
require("../../examples/shop/setup.js")().then((stop) => {
  process.send({ ODD_URL: process.env.ODD_URL, SHOP_URL: process.env.SHOP_URL });
  process.on("disconnect", stop);
});
