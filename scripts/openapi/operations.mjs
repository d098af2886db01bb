// What each REST route takes and gives. The names and shapes are the server's own.
import { createRequire } from "node:module";
import { COUNT, listOf, messageSchema, named, objectOf, queryReply, shapeSchema, typeSchema } from "./schemas.mjs";

const built = (path) => createRequire(import.meta.url)(`../../dist/${path}`);
const { ALL_ITEM_KINDS, KIND_NAMES } = built("src/common/api/kinds");
const { EXPECT_FIELD_LIST, EXPECT_MEMBERS } = built("src/common/api/expect-fields");
const { LEVELS } = built("src/common/api/findings");
const { KINDS } = built("src/intake/kinds");
const { SIGNALS } = built("src/intake/otlp/signals");
const { APP_INSIGHTS_INTAKE } = built("src/server/intakes/appinsights");
const { OPEN_REQUESTS_MEMBERS } = built("src/server/rest/capture-routes");
const { ENV_SETTINGS, TERMS_MEMBERS } = built("src/server/rest/client-routes");
const { BASELINE_SETTINGS, BASELINE_MEMBERS, CHECK_SETTINGS, CHECK_MEMBERS } = built("src/server/rest/survey-routes");
const { FORMATS, QUERY_SETTINGS } = built("src/server/rest/parameters");
const { OUTLINE_MEMBERS, TRACE_SETTINGS } = built("src/server/rest/trace-routes");
const { SERIES_SETTINGS } = built("src/server/rest/verdict-routes");
const { RECHECK_MEMBERS } = built("src/verdict/history/recheck");
const { CAPTURE_MEMBERS } = built("src/verdict/open-capture");
const { SERIES_MEMBERS } = built("src/verdict/series/current-values");

const [TEXT, FLAG] = [{ type: "string" }, { type: "boolean" }];
const oneOf = (name, values) => named(name, { type: "string", enum: values });
const pascalCase = (text) => text.replace(/(?:^|[/_])(\w)/g, (_, letter) => letter.toUpperCase());
const EXPECT_SETTINGS = shapeSchema(
  Object.fromEntries(
    EXPECT_FIELD_LIST.filter(([, { setting }]) => setting).map(([, { setting, type }]) => [setting, type]),
  ),
).properties;
/** Settings that are not here are strings. */
const SETTING_TYPES = {
  ...EXPECT_SETTINGS,
  ...Object.fromEntries(["likely_wait_ms", "quiet_ms", "last"].map((name) => [name, COUNT])),
  ...Object.fromEntries(["explain", "raw", "all", "complete", "mask", "messages", "check"].map((name) => [name, FLAG])),
  ...Object.fromEntries(
    ["allow", "allow_scope", "attributes", "omit", "inherited"].map((name) => [name, listOf(TEXT)]),
  ),
  format: oneOf("Format", FORMATS),
  fail_on: oneOf("FailOn", LEVELS),
};
const inQuery = (...names) =>
  ["capture", ...names].map((name) => ({ name, in: "query", schema: SETTING_TYPES[name] ?? TEXT }));
const TERMS = {
  name: "terms",
  in: "query",
  description: "Terms, each as a parameter of its own: name=checkout&attr.tier=gold.",
  explode: true,
  schema: { type: "object", additionalProperties: TEXT },
};

const json = (schema) => ({ "application/json": { schema } });
const reply = (description, content) => ({ description, content });
const ok = (schema) => ({ 200: reply("The answer.", json(schema)) });
const DONE = { 204: reply("Done.") };
const ANY_OTHER = reply("The request is refused.", json(typeSchema("ErrorReply")));
const LINES = { "application/x-ndjson": { schema: TEXT } };
const BINARY = { "application/x-protobuf": {} };
const items = (name) => ok(named(`${name}List`, objectOf({ items: listOf(typeSchema(name)) }, ["items"])));
const filtersOf = ({ queryRequest }) => messageSchema(queryRequest.field.filters.message);
const SPAN_SELECTION = listOf({
  description: "A term, or a filter message for spans. One list holds only one of the two.",
});

function verdict(name) {
  // Listing text/plain as a second content type would leave a generator to choose between the two.
  const content = json(typeSchema(name));
  return {
    200: reply("It holds. With Accept: text/plain, the reply is text.", content),
    422: reply("It does not hold, and the message says why.", content),
  };
}

export const paths = {};

function add(method, path, summary, responses, { parameters = [], body, content = body && json(body), choices } = {}) {
  const inPath = [...path.matchAll(/{(\w+)}/g)].map(([, name]) => ({
    name,
    in: "path",
    required: true,
    schema: choices ?? TEXT,
  }));
  const words = path
    .replace(/^\/(query|control)\/v1/, "")
    .replace(/v2\.1/, "v21")
    .match(/[a-z\d]+/gi);
  (paths[path] ??= {})[method] = {
    operationId:
      method +
      (/^\/(query|control)/.test(path) ? "" : "Root") +
      words.map((word) => word[0].toUpperCase() + word.slice(1)).join(""),
    summary,
    parameters: [...inPath, ...parameters],
    requestBody: content && { required: true, content },
    responses: { default: ANY_OTHER, ...responses },
  };
}

/** A question that a GET asks in its query string, and a POST in its body. */
function ask(path, summary, responses, { get, post = inQuery(), body, choices }) {
  add("get", path, summary, responses, { parameters: get, choices });
  add("post", path, summary, responses, { parameters: post, body, choices });
}

for (const { name, exportPath, exportMethod } of Object.values(SIGNALS)) {
  const responses = {
    200: reply("Stored, but for what partialSuccess says.", { ...json(messageSchema(exportMethod.output)), ...BINARY }),
    default: reply("Refused.", { ...json({ type: "object", description: "A google.rpc.Status." }), ...BINARY }),
  };
  add("post", exportPath, `Export ${name} over OTLP/HTTP`, responses, {
    content: { ...json(messageSchema(exportMethod.input)), ...BINARY },
  });
}
for (const path of APP_INSIGHTS_INTAKE.paths) {
  const content = json(typeSchema("TrackReply"));
  const responses = {
    200: reply("Accepted.", content),
    206: reply("Accepted in part.", content),
    default: reply("Refused.", content),
  };
  add("post", path, "Send Application Insights items", responses, {
    body: { description: "One envelope, or an array of them." },
  });
}

for (const kind of Object.values(KINDS)) {
  const { name, noun, flat, queryRequest, exportMethod } = kind;
  const others = exportMethod ? [typeSchema(`Plain${pascalCase(noun)}`), messageSchema(exportMethod.input)] : [];
  const question = {
    get: [...inQuery(...QUERY_SETTINGS), TERMS],
    post: inQuery(...QUERY_SETTINGS.filter((setting) => setting !== "take" && setting !== "wait_ms")),
    body: messageSchema(queryRequest),
  };
  ask(
    `/query/v1/${name}`,
    `Find ${name}, in the form that format names`,
    ok(
      named(
        `${pascalCase(name)}Reply`,
        queryReply(exportMethod ? { anyOf: [messageSchema(flat), ...others] } : messageSchema(flat)),
      ),
    ),
    question,
  );
  const stream = { 200: reply("One record a line, or an event.", { ...LINES, "text/event-stream": { schema: TEXT } }) };
  ask(`/query/v1/${name}/stream`, `Stream ${name}`, stream, question);
  add("delete", `/query/v1/${name}`, `Forget all ${name}`, DONE);
  if (!exportMethod) add("get", `/${name}`, `List all ${name}`, ok(listOf(messageSchema(flat))));
}
add("delete", "/query/v1/all", "Forget all records", DONE);
add(
  "get",
  "/appinsights",
  "Count Application Insights items",
  ok(
    named(
      "ItemCounts",
      objectOf(Object.fromEntries(ALL_ITEM_KINDS.map((name) => [KIND_NAMES[name].exportName, COUNT]))),
    ),
  ),
);
add("delete", "/appinsights/reset", "Forget Application Insights items", { 200: reply("Done.") });
add("get", "/query/v1/summary", "Count what has arrived, by service and name", ok(typeSchema("Summary")), {
  parameters: inQuery(),
});

const expectRequest = named(
  "ExpectRequest",
  shapeSchema(EXPECT_MEMBERS, {
    filters: listOf({ description: "A filter message of the signal in the path, such as TraceWhere." }),
    omit: SPAN_SELECTION,
  }),
);
for (const [path, choices] of [
  ["{signal}", oneOf("Signal", [...Object.keys(SIGNALS), "all"])],
  [
    "appinsights/{kind}",
    oneOf(
      "ItemKind",
      ALL_ITEM_KINDS.map((name) => name.split("/")[1]),
    ),
  ],
  ["traces"],
]) {
  ask(
    `/query/v1/${path}/expect`,
    path === "traces" ? "Assert a trace's pattern, in a POST" : "Assert how many records match",
    verdict("Verdict"),
    {
      get: [...inQuery(...Object.keys(EXPECT_SETTINGS)), TERMS],
      body: expectRequest,
      choices,
    },
  );
}
ask(
  "/query/v1/metrics/series",
  "The value of each series, or in a capture its increase",
  ok(typeSchema("SeriesReply")),
  {
    get: [...inQuery(...SERIES_SETTINGS), TERMS],
    body: named("SeriesRequest", shapeSchema(SERIES_MEMBERS, { filters: listOf(filtersOf(SIGNALS.metrics)) })),
  },
);
add("get", "/query/v1/traces/{id}", "Wait for a whole trace", verdict("TraceVerdict"), {
  parameters: inQuery(...TRACE_SETTINGS),
});
ask("/query/v1/traces/{id}/outline", "A whole trace with no ids or times", verdict("OutlineVerdict"), {
  get: inQuery(...TRACE_SETTINGS, ...Object.keys(OUTLINE_MEMBERS)),
  post: inQuery(...TRACE_SETTINGS),
  body: named("OutlineRequest", shapeSchema(OUTLINE_MEMBERS, { omit: listOf(filtersOf(SIGNALS.spans)) })),
});

const check = named("CheckRequest", shapeSchema(CHECK_MEMBERS));
const report = ok(typeSchema("Report"));
ask("/query/v1/findings", "Check the cache against the conventions", report, {
  get: inQuery(...Object.values(CHECK_SETTINGS).flat()),
  body: check,
});
add(
  "post",
  "/control/v1/checks",
  "Check all that arrives while this reply is open",
  { 200: reply("Its first line has the id.", LINES) },
  { body: check },
);
add("delete", "/control/v1/checks/{id}", "End such a check", report);

const baseline = named("BaselineRequest", shapeSchema(BASELINE_MEMBERS));
ask("/query/v1/baseline", "The baseline of the cache", verdict("BaselineVerdict"), {
  get: inQuery(...Object.values(BASELINE_SETTINGS).flat()),
  body: baseline,
});
add(
  "post",
  "/control/v1/baselines",
  "Make a baseline of all that arrives while this reply is open",
  { 200: reply("Its first line has the id.", LINES) },
  { body: baseline },
);
add("delete", "/control/v1/baselines/{id}", "End such a baseline", ok(typeSchema("BaselineVerdict")));

add("post", "/control/v1/captures", "Open a capture", ok(typeSchema("CaptureInfo")), {
  body: named("CaptureRequest", shapeSchema(CAPTURE_MEMBERS, { ignore: SPAN_SELECTION })),
});
add("get", "/control/v1/captures", "The latest captures, with their verdicts", items("CaptureRecord"), {
  parameters: inQuery("last", "messages").filter(({ name }) => name !== "capture"),
});
add("post", "/control/v1/captures/recheck", "Whether late records have overturned a verdict", verdict("Verdict"), {
  body: named("RecheckRequest", shapeSchema(RECHECK_MEMBERS)),
});
add("post", "/control/v1/captures/{id}/requests", "Say which of the test's requests are still open", DONE, {
  body: named("OpenRequests", shapeSchema(OPEN_REQUESTS_MEMBERS)),
});
add("post", "/control/v1/captures/{id}/ready", "Say that the application has only now finished starting", DONE);
add("get", "/control/v1/captures/{id}", "An open capture", ok(typeSchema("CaptureInfo")));
// Without `report` the reply is 204. That is left out, since NSwag throws for the second of two kinds of success.
add(
  "delete",
  "/control/v1/captures/{id}",
  "Close a capture, and say whether a verdict was overturned",
  verdict("Verdict"),
  {
    parameters: [{ name: "report", in: "query", required: true, description: "Give true.", schema: FLAG }],
  },
);
add(
  "get",
  "/control/v1/env",
  "The variables that point an application here",
  ok(named("Variables", { type: "object", additionalProperties: TEXT })),
  {
    parameters: inQuery(...ENV_SETTINGS).filter(({ name }) => name !== "capture"),
  },
);
add(
  "post",
  "/control/v1/terms",
  "Split a line of terms, and compile them to filters",
  ok(
    named(
      "TermsReply",
      objectOf({ terms: listOf(TEXT), filters: listOf({ description: "A filter message." }) }, ["terms"]),
    ),
  ),
  {
    body: named("TermsRequest", shapeSchema(TERMS_MEMBERS)),
  },
);
add("get", "/control/v1/stats", "Counts and limits", ok(typeSchema("Stats")));
add("get", "/control/v1/requests", "The journal of exports", items("ExportRequest"));
add("delete", "/control/v1/requests", "Clear the journal", DONE);
add("get", "/control/v1/faults", "The fault rules in force", items("Fault"));
add("post", "/control/v1/faults", "Add a fault rule", ok(typeSchema("Fault")), { body: typeSchema("FaultRule") });
add("delete", "/control/v1/faults", "Clear the fault rules", DONE);
add("get", "/healthz", "Whether it is up", { 200: reply("Healthy.", { "text/plain": { schema: TEXT } }) });
add("get", "/openapi.json", "This description", ok({ type: "object" }));
