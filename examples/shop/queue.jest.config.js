// The tests that need Redis: npx jest --config queue.jest.config.js
module.exports = { ...require("./jest.config"), globalSetup: "./queue.setup.js", testMatch: ["**/*.queue.ts"] };
