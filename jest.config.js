const base = {
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2022" } }] },
  // Tests run against the built package, as users do.
  moduleNameMapper: {
    "^odd-harness$": "<rootDir>/dist/src/index.js",
    "^odd-harness/jest$": "<rootDir>/dist/src/client/matchers/jest.js",
  },
};

/** Each of these needs more than Node, and has a script of its own: `npm run test:browser` and so on. */
const EXTRA_SUITES = { browser: "ui", interop: "interop", queue: "queue", package: "package" };

module.exports = {
  testTimeout: 30_000,
  maxWorkers: 2,
  projects: [
    {
      ...base,
      displayName: "main",
      testMatch: ["<rootDir>/test/**/*.test.ts"],
      testPathIgnorePatterns: Object.values(EXTRA_SUITES).map((folder) => `<rootDir>/test/${folder}/`),
    },
    ...Object.entries(EXTRA_SUITES).map(([displayName, folder]) => ({
      ...base,
      displayName,
      testMatch: [`<rootDir>/test/${folder}/*.test.ts`],
    })),
  ],
};
