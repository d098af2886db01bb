/** What each folder of src/ may import, besides `common`. A folder inside another has both their rules. */
const LAYERS = {
  common: [],
  codec: [],
  "codec/wire": [],
  intake: ["codec"],
  store: ["codec", "intake"],
  query: ["codec", "intake", "store"],
  verdict: ["codec", "intake", "store", "query"],
  survey: ["codec", "intake", "store", "query", "verdict"],
  server: ["codec", "intake", "store", "query", "verdict", "survey"],
  client: [],
  probe: [],
  cli: ["codec", "intake", "survey", "verdict/doubts/doubt", "client", "server/server"],
  ui: ["intake", "store", "query"],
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
      to: { path: "^src/", pathNot: `^src/(${[layer, "common", ...allowed].join("|")})[/.]` },
    })),
  ],
  options: { tsPreCompilationDeps: true, includeOnly: "^src/" },
};
