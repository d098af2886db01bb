export default {
  test: { globals: true, globalSetup: "./setup.js", setupFiles: "odd-harness/vitest", testTimeout: 15_000 },
};
