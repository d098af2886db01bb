// JSON Schemas from what the server itself reads and writes by: its protobuf descriptors, its shapes and its types.
import { ScalarType } from "@bufbuild/protobuf";
import { createGenerator } from "ts-json-schema-generator";

export const schemas = {};
export const capitalized = (word) => word[0].toUpperCase() + word.slice(1);
export const listOf = (items) => ({ type: "array", items });
export const objectOf = (properties, required = []) => ({
  type: "object",
  properties,
  required,
  additionalProperties: false,
});
export const refTo = (name) => ({ $ref: `#/components/schemas/${name}` });

/** Generators call a schema that has no name `Body8` or `Signal2`. */
export function named(name, schema) {
  schemas[name] = schema;
  return refTo(name);
}

const types = createGenerator({
  path: "src/common/api/*.ts",
  tsconfig: "tsconfig.json",
  skipTypeCheck: true,
  jsDoc: "extended",
});

/** One of the types in src/common/api. */
export function typeSchema(name) {
  if (!(name in schemas)) {
    const text = JSON.stringify(types.createSchema(name).definitions).replaceAll(
      "#/definitions/",
      "#/components/schemas/",
    );
    Object.assign(schemas, JSON.parse(text));
  }
  return refTo(name);
}

/** A generic type, written out with `items` for its argument. */
export function queryReply(item) {
  const [anyReply] = Object.values(types.createSchema("AnyQueryReply").definitions).filter(
    ({ properties }) => properties?.truncated,
  );
  const properties = {
    ...anyReply.properties,
    items: listOf(item),
    explanation: typeSchema("Explanation"),
    doubts: listOf(typeSchema("Doubt")),
  };
  return objectOf(properties, anyReply.required);
}

export const COUNT = { type: "integer", minimum: 0 };
const MEMBERS = {
  boolean: { type: "boolean" },
  count: COUNT,
  string: { type: "string" },
  strings: listOf({ type: "string" }),
};

/** A request that `readMembers` reads. `json` describes the members that it passes on unread. */
export function shapeSchema(shape, json = {}) {
  return objectOf(
    Object.fromEntries(Object.entries(shape).map(([name, type]) => [name, MEMBERS[type] ?? json[name] ?? {}])),
  );
}

export function messageSchema({ typeName, fields }) {
  const name = shortName(typeName);
  if (!(name in schemas)) {
    const { properties } = (schemas[name] = { ...objectOf({}), isProtobuf: true });
    for (const field of fields) {
      const value = valueSchema(field);
      const single = { ...value, hasPresence: field.oneof !== undefined || field.proto.proto3Optional };
      properties[field.jsonName] =
        { list: listOf(value), map: { type: "object", additionalProperties: value } }[field.fieldKind] ?? single;
      if (typeName.endsWith("Telemetry") && field.proto.proto3Optional)
        properties[`has${field.jsonName.replace(/./, (first) => first.toUpperCase())}`] = MEMBERS.boolean;
    }
  }
  return refTo(name);
}

/** Such as `TraceWhere` or `OtlpTraceSpan`. Given a name with dots, NSwag would keep the last part, and number its twins. */
function shortName(typeName) {
  const parts = typeName.replace(/^opentelemetry/, "otlp").split(".");
  return parts
    .filter((part) => !/^(odddotnet|proto|collector|v1\w*)$/.test(part))
    .map(capitalized)
    .join("");
}

function valueSchema({ parent, message, enum: choices, scalar }) {
  if (message) return messageSchema(message);
  if (choices) {
    const names = { type: "string", enum: choices.values.map(({ name }) => name) };
    // A filter takes an enum's name. A record may have its number, as in OTLP's own JSON.
    const isOfFilter = parent.name.endsWith("Property");
    return isOfFilter ? named(shortName(choices.typeName), names) : { anyOf: [names, { type: "integer" }] };
  }
  const type = ScalarType[scalar];
  if (type === "BOOL") return MEMBERS.boolean;
  if (type === "STRING" || type === "BYTES") return MEMBERS.string;
  return { type: type === "DOUBLE" ? ["number", "string"] : type.endsWith("64") ? ["integer", "string"] : "integer" };
}
