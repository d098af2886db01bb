module.exports = {
  globalSetup: "./setup.js",
  globalTeardown: "./teardown.js",
  setupFilesAfterEnv: ["odd-harness/jest"],
  // Node 20 has no `await using` of its own.
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2022" } }] },
  testTimeout: 15_000,
};
