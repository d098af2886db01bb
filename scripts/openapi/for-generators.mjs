// Rewrites schemas in the part of JSON Schema that code generators for typed languages read rightly.
import { capitalized, refTo, schemas } from "./schemas.mjs";

const VALUE_TYPES = ["boolean", "integer", "number"];
const nameIn = ({ $ref }) => $ref.split("/").at(-1);
const resolved = (schema) => (schema.$ref ? schemas[nameIn(schema)] : schema);
const choicesOf = (schema) => schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);

/** Rewrites every named schema in place. */
export function prepareForGenerators() {
  for (const name of Object.keys(schemas)) schemas[name] = withoutUnion(schemas[name]);
  // The list grows as inline schemas get names, and those have already been rewritten by then.
  for (const name of Object.keys(schemas)) schemas[name] = withParts(schemas[name], name);
}

/** Rewrites the members of an object, and names those that need a name after it. */
function withParts(schema, name) {
  if (typeof schema.additionalProperties === "object")
    return { ...schema, additionalProperties: asMember(schema.additionalProperties, `${name}Value`) };
  if (schema.properties === undefined) return schema;
  const { isProtobuf, ...object } = schema;
  const properties = Object.entries(schema.properties).map(([key, member]) => {
    const { hasPresence, ...plain } = member;
    const rewritten = asMember(plain, name + capitalized(key));
    // In protobuf, zero means unset anyway, unless the field is optional or one of several.
    const mayBeUnset = isProtobuf ? hasPresence : !schema.required?.includes(key);
    return [key, mayBeUnset ? nullableIfValueType(rewritten) : rewritten];
  });
  return { ...object, properties: Object.fromEntries(properties) };
}

function asMember(given, name) {
  const schema = withoutUnion(given);
  if (schema.items !== undefined) return { ...schema, items: asMember(schema.items, `${name}Item`) };
  // A generator would make a class of an alias for "any value", and fail to read a number into it.
  if (schema.$ref !== undefined && Object.keys(resolved(schema)).join() === "description") return resolved(schema);
  if (schema.enum === undefined && schema.properties === undefined) return schema;
  const { description, ...definition } = schema;
  if (name in schemas) throw new Error(`Two schemas would be named ${name}.`);
  schemas[name] = withParts(definition, name);
  return { ...refTo(name), description };
}

/**
 * A generator gives an optional number, boolean or enum a type that cannot be unset, and then sends its zero. So a request
 * with no bounds would ask for "at most 0", and a verdict with no basis would read as "proved".
 */
function nullableIfValueType(schema) {
  const { description, ...definition } = schema;
  if (resolved(schema).enum !== undefined) return { oneOf: [{ type: "null" }, definition], description };
  return VALUE_TYPES.includes(schema.type) ? { ...schema, type: [schema.type, "null"] } : schema;
}

/** Generators take a union for its first member, or for an empty class, or crash on it. */
function withoutUnion(schema) {
  const { anyOf, type, description } = schema;
  if (anyOf === undefined && !Array.isArray(type)) return schema;
  const members = anyOf?.map(resolved) ?? type.map((one) => ({ type: one }));
  if (members.every(choicesOf)) return { type: "string", enum: [...new Set(members.flatMap(choicesOf))], description };
  // The extension is for validators, which can put it back in place of the union.
  if (anyOf?.every(({ $ref }) => $ref) && members.every(({ properties }) => properties))
    return { description: `It is one of: ${anyOf.map(nameIn).join(", ")}.`, "x-anyOf": anyOf };
  if (members.every(({ properties }) => properties)) return { ...mergedObject(members), description };
  const kinds = members.map((member) => choicesOf(member)?.map((one) => `"${one}"`) ?? member.type ?? "object");
  const sentence = `It is one of: ${[...new Set(kinds.flat())].join(", ")}.`;
  return { description: description === undefined ? sentence : `${description} ${sentence}` };
}

/** One object that has the members of all these, and requires those that they all do. */
function mergedObject(objects) {
  const keys = [...new Set(objects.flatMap(({ properties }) => Object.keys(properties)))];
  const merged = (key) => {
    const variants = objects.flatMap(({ properties }) => properties[key] ?? []);
    return variants.every(choicesOf)
      ? withoutUnion({ anyOf: variants, description: variants[0].description })
      : variants[0];
  };
  return {
    type: "object",
    properties: Object.fromEntries(keys.map((key) => [key, merged(key)])),
    required: keys.filter((key) => objects.every(({ required = [] }) => required.includes(key))),
    additionalProperties: false,
  };
}
