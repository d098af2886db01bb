/** What each folder of src/ may import, besides `api`, `text` and `refusal`. */
const LAYERS = {
  text: [],
  api: [],
  wire: [],
  compression: [],
  terms: [],
  trace: [],
  json: ["wire"],
  otlp: ["wire", "json"],
  plain: ["otlp"],
  store: ["otlp"],
  query: ["wire", "json", "otlp", "store", "terms"],
  explain: ["wire", "json", "otlp", "store", "query"],
  server: ["wire", "json", "compression", "otlp", "plain", "store", "terms", "query", "explain"],
  client: ["terms", "trace"],
  matchers: ["client"],
  cli: ["json", "terms", "trace", "client", "server/server"],
  ui: ["terms", "trace"],
};

module.exports = {
  forbidden: [
    { name: "no-cycles", severity: "error", from: {}, to: { circular: true } },
    {
      name: "known-folders",
      severity: "error",
      from: { path: `^src/(?!(${Object.keys(LAYERS).join("|")})/).+/` },
      to: {},
    },
    ...Object.entries(LAYERS).map(([layer, allowed]) => ({
      name: `imports-of-${layer}`,
      severity: "error",
      from: { path: `^src/${layer}/` },
      to: { path: "^src/", pathNot: `^src/(${[layer, "api", "text", "refusal", ...allowed].join("|")})[/.]` },
    })),
  ],
  options: { tsPreCompilationDeps: true, includeOnly: "^src/" },
};
