const base = {
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2022" } }] },
  // Tests run against the built package, as users do.
  moduleNameMapper: {
    "^odd-harness$": "<rootDir>/dist/src/index.js",
    "^odd-harness/jest$": "<rootDir>/dist/src/client/matchers/jest.js",
  },
};

/** Each of these has a folder in test/ and a script of its own: `npm run test:browser` and so on. */
const SUITE_FOLDERS = { examples: "examples", browser: "ui", interop: "interop", queue: "queue", package: "package" };

/** These files take long, since they wait in real time, start many processes or try many cases. `npm run test:slow` has them. */
const SLOW_FILES = [
  "cli/{baseline,check,files}",
  "client/{defaults,launch,surroundings}",
  "probe/{harmless,proof,sdks,unwatched}",
  "query/matcher-model",
  "server/limits",
  "simulation/simulation",
  "verdict/{captures,exact-shape,late-records,measured-delay,metric-values,pending,pending-metrics}",
].map((name) => `**/test/${name}.test.ts`);

const filesIn = (folder) => `**/test/${folder}/*.test.ts`;
const project = (displayName, testMatch) => ({ ...base, displayName, testMatch });
const elsewhere = [...SLOW_FILES, ...Object.values(SUITE_FOLDERS).map(filesIn)];

module.exports = {
  testTimeout: 30_000,
  maxWorkers: 2,
  projects: [
    project("main", ["<rootDir>/test/**/*.test.ts", ...elsewhere.map((files) => `!${files}`)]),
    project("slow", SLOW_FILES),
    ...Object.entries(SUITE_FOLDERS).map(([name, folder]) => project(name, [filesIn(folder)])),
  ],
};
