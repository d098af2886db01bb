import { standardNames } from "../../../verdict/standard-names";
import {
  type AttributeDefinition,
  type Definitions,
  noDefinitions,
  type Requirement,
  type SignalDefinition,
} from "./definitions";

/** The npm package has names alone. These are the types, units and demands of the stable conventions that most senders use. */
const TYPES: Record<string, string> = {
  int: `http.response.status_code http.request.resend_count server.port client.port network.peer.port network.local.port
    code.line.number code.column.number db.operation.batch.size k8s.container.restart_count`,
  boolean: "exception.escaped jvm.thread.daemon aspnetcore.routing.is_fallback aspnetcore.request.is_unhandled",
  "string[]": "http.request.header http.response.header container.image.tags",
  string: `http.route http.request.method_original url.full url.scheme url.path url.query url.fragment user_agent.original
    server.address client.address network.peer.address network.local.address network.protocol.name network.protocol.version
    db.namespace db.collection.name db.operation.name db.query.text db.query.summary db.response.status_code
    db.stored_procedure.name exception.type exception.message exception.stacktrace code.function.name code.file.path
    code.stacktrace service.name service.version service.namespace service.instance.id telemetry.sdk.name
    telemetry.sdk.version container.id k8s.pod.name k8s.pod.uid k8s.namespace.name`,
};

/** The conventions for generative AI are not stable, so what is built in of them is advice. Each key begins with `gen_ai.`. */
const GEN_AI_TYPES: Record<string, string> = {
  int: `request.max_tokens request.choice.count request.seed usage.input_tokens usage.output_tokens usage.prompt_tokens
    usage.completion_tokens usage.cache_read.input_tokens usage.cache_creation.input_tokens usage.reasoning.output_tokens
    embeddings.dimension.count`,
  double: `request.temperature request.top_p request.top_k request.frequency_penalty request.presence_penalty
    response.time_to_first_chunk evaluation.score.value`,
  boolean: "request.stream",
  "string[]": "request.stop_sequences request.encoding_formats response.finish_reasons",
  string: `request.model response.id response.model conversation.id agent.id agent.name agent.description agent.version
    tool.name tool.call.id tool.description tool.type data_source.id retrieval.query.text evaluation.name
    evaluation.score.label evaluation.explanation prompt.name workflow.name`,
};
const GEN_AI_KEYS = "gen_ai.provider.name gen_ai.operation.name";

const METRICS: [names: string, instrument: string, unit: string, required?: string][] = [
  ["http.server.request.duration", "histogram", "s", "http.request.method url.scheme"],
  ["http.client.request.duration", "histogram", "s", "http.request.method server.address server.port"],
  ["db.client.operation.duration", "histogram", "s", "db.system.name"],
  ["jvm.gc.duration kestrel.connection.duration kestrel.tls_handshake.duration", "histogram", "s"],
  ["jvm.memory.used jvm.memory.committed jvm.memory.limit dotnet.process.memory.working_set", "updowncounter", "By"],
  ["jvm.thread.count dotnet.thread_pool.thread.count", "updowncounter", "{thread}"],
  ["jvm.cpu.time dotnet.gc.pause.time", "counter", "s"],
  ["kestrel.active_connections kestrel.queued_connections", "updowncounter", "{connection}"],
  ["dotnet.gc.collections", "counter", "{collection}", "dotnet.gc.heap.generation"],
  ["dotnet.exceptions", "counter", "{exception}", "error.type"],
  ["aspnetcore.routing.match_attempts", "counter", "{match_attempt}", "aspnetcore.routing.match_status"],
  ["gen_ai.client.token.usage", "histogram", "{token}", `${GEN_AI_KEYS} gen_ai.token.type`],
  [
    `gen_ai.client.operation.duration gen_ai.client.operation.time_to_first_chunk gen_ai.client.operation.time_per_output_chunk
      gen_ai.server.request.duration gen_ai.server.time_per_output_token gen_ai.server.time_to_first_token`,
    "histogram",
    "s",
    GEN_AI_KEYS,
  ],
];

const SPANS: [id: string, kind: string, required: string][] = [
  ["span.http.server", "server", "http.request.method url.path url.scheme"],
  ["span.http.client", "client", "http.request.method server.address server.port url.full"],
  ["span.db.client", "client", "db.system.name"],
];

/** Keys that describe who sends, and keys that describe one operation. A registry's entities tell this for every key. */
export const RESOURCE_KEY =
  /^(service\.(name|namespace|instance\.id)|telemetry\.(sdk|distro)\..+|host\.(name|id|arch)|os\.type|webengine\..+|process\.runtime\..+|container\.id|k8s\.pod\.(name|uid)|deployment\.environment\.name)$/;
export const OPERATION_KEY =
  /^(http\.(request\.method|response\.status_code|route)|url\.(full|path|query)|db\.(query\.text|operation\.name)|exception\.(type|message|stacktrace)|error\.type)$/;

type StandardNames = Pick<Definitions, "attributes" | "metrics" | "events">;

export function builtIn(): Definitions {
  const names = standardNames() as StandardNames;
  const types = new Map([...typesIn(TYPES), ...typesIn(GEN_AI_TYPES, "gen_ai.")]);
  const metrics = new Map(
    METRICS.flatMap(([list, instrument, unit, keys]) =>
      words(list).map((name) => [name, { instrument, unit, uses: required(keys) }] as const),
    ),
  );
  return {
    ...noDefinitions(),
    attributes: names.attributes.map((attribute): AttributeDefinition => ({
      ...attribute,
      type: types.get(attribute.name),
      // The members of an enum come from the npm package, and are not advice.
      isAdvice: attribute.name.startsWith("gen_ai.") && attribute.members === undefined,
    })),
    metrics: names.metrics.map((metric): SignalDefinition => ({
      ...metric,
      ...metrics.get(metric.name),
      isAdvice: metric.name.startsWith("gen_ai."),
    })),
    events: names.events,
    standardVersion: standardNames().version,
    spans: SPANS.map(([name, kind, keys]) => ({ name, kind, uses: required(keys) })),
  };
}

function typesIn(table: Record<string, string>, prefix = ""): [key: string, type: string][] {
  return Object.entries(table).flatMap(([type, keys]) =>
    words(keys).map((key): [string, string] => [prefix + key, type]),
  );
}

function words(text = ""): string[] {
  return text.split(/\s+/).filter(Boolean);
}

function required(keys: string | undefined): Record<string, Requirement> {
  return Object.fromEntries(words(keys).map((key) => [key, "required"]));
}
