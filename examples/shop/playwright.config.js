module.exports = {
  testMatch: "*.pw.js",
  globalSetup: "./setup.js",
  use: {
    // The set-up leaves it here, and each worker reads this file afresh.
    baseURL: process.env.SHOP_URL,
    launchOptions: { executablePath: process.env.CHROMIUM },
  },
};
