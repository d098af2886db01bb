// The harness, made so that its memory can be read without the garbage in it.
require("node:v8").setFlagsFromString("--expose-gc");
const collect = require("node:vm").runInNewContext("gc");
process.on("SIGUSR2", () => collect());
require("../../dist/src/cli/main.js");
