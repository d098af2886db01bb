import type { PlainSpan } from "../../common/api/plain";
import type { SignalDefinition } from "./registry/definitions";
import type { Registry } from "./registry/registry";

/** The attributes whose values say which definition a span is an instance of. */
export const MATCHING_KEYS = [
  "db.system.name",
  "rpc.system.name",
  "messaging.system",
  "messaging.system.name",
  "messaging.operation.type",
];

/** A database call over HTTP follows the database's conventions. */
export function isHttp({ attributes, kind }: PlainSpan): boolean {
  return (
    "http.request.method" in attributes && !("db.system.name" in attributes) && (kind === "client" || kind === "server")
  );
}

export function isGenAi({ attributes }: PlainSpan): boolean {
  return "gen_ai.operation.name" in attributes;
}

/** The span definitions that some span can be told to be an instance of. */
export const MATCHED_DEFINITION = /^span\.(http|db|rpc|messaging|gen_ai)\./;

/** For a span that some convention describes, what the ids of its definitions begin with: the general one, then its system's. */
export function familiesOf(span: PlainSpan): string[] {
  const [db, rpc, oldMessaging, messaging = oldMessaging, operation] = MATCHING_KEYS.map(
    (key) => span.attributes[key],
  ).map((value) => (typeof value === "string" ? value : undefined));
  if ("db.system.name" in span.attributes) return ["span.db", `span.db.${db}`];
  if (rpc !== undefined) return ["span.rpc.call", `span.rpc.${rpc}.call`];
  if (messaging !== undefined && operation !== undefined)
    return [`span.messaging.${operation}`, `span.messaging.${messaging}.${operation}`];
  return isHttp(span) ? ["span.http"] : [];
}

/** One definition for each kind that such a span may have. */
export function definitionsFor(span: PlainSpan, { spans }: Registry): SignalDefinition[] {
  const [general, ofSystem] = familiesOf(span);
  return ["client", "server", "producer", "consumer", "internal"].flatMap((kind) => {
    const [base, special] = [general, ofSystem].map((family) => spans.get(`${family}.${kind}`));
    // A system's own definition leaves out the key that names the system.
    const naming = Object.entries(base?.uses ?? {}).filter(([key]) => MATCHING_KEYS.includes(key));
    return special ? { ...special, uses: { ...Object.fromEntries(naming), ...special.uses } } : (base ?? []);
  });
}

export function definitionOf(span: PlainSpan, registry: Registry): SignalDefinition | undefined {
  const definitions = definitionsFor(span, registry);
  return definitions.find(({ kind }) => kind === span.kind) ?? definitions.at(0);
}
