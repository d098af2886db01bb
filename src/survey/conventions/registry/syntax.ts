import { suggest } from "../../../common/text/nearest";
import { quote } from "../../../common/text/quote";
import {
  type Association,
  type AttributeDefinition,
  type Named,
  type Requirement,
  REQUIREMENTS,
  type SignalDefinition,
  type SignalKind,
} from "./definitions";
import type { YamlNode } from "./yaml-node";

const TYPES = ["any", ...["string", "int", "double", "boolean"].flatMap((type) => [type, `${type}[]`])];
const INSTRUMENTS = ["counter", "updowncounter", "gauge", "histogram"];
const SPAN_KINDS = ["internal", "server", "client", "producer", "consumer"];

/** By a group's `type` in the first syntax: what it defines, and the field that names that. */
const GROUP_TYPES: Record<string, [SignalKind | undefined, string]> = {
  attribute_group: [undefined, "id"],
  metric_group: [undefined, "id"],
  scope: [undefined, "id"],
  metric: ["metrics", "metric_name"],
  span: ["spans", "id"],
  event: ["events", "name"],
  entity: ["entities", "name"],
  resource: ["entities", "name"],
};

/** By top-level list in the second syntax: what it defines, the field that names it, and what begins its id or its `ref`. */
const LISTS: Record<string, [SignalKind | undefined, string, string]> = {
  attribute_groups: [undefined, "id", ""],
  metrics: ["metrics", "name", "metric."],
  spans: ["spans", "type", "span."],
  events: ["events", "name", "event."],
  entities: ["entities", "type", "entity."],
  span_refinements: ["spanRefinements", "id", "span."],
  metric_refinements: ["metricRefinements", "id", "metric."],
  event_refinements: [undefined, "id", "event."],
  entity_refinements: [undefined, "id", "entity."],
};

interface Declared {
  node: YamlNode;
  /** It is hidden from the registries that depend on this one. */
  isHidden: boolean;
}

export interface DeclaredAttribute extends Declared {
  definition: AttributeDefinition;
}

/** A group of either syntax, before its references are followed. */
export interface Group extends Declared {
  id: string;
  kind: SignalKind | undefined;
  definition: SignalDefinition;
  /** The groups that it is laid over, lowest first. */
  bases: { id: string; node: YamlNode }[];
  entries: { key: string; level: Requirement | undefined; node: YamlNode }[];
}

export interface Declarations {
  attributes: DeclaredAttribute[];
  groups: Group[];
}

export function readDeclarations(file: YamlNode): Declarations {
  const known = ["groups", "attributes", "imports", "file_format", "version", ...Object.keys(LISTS)];
  const unknown = file.keys().find((key) => !known.includes(key));
  if (unknown !== undefined) throw file.get(unknown).fault(`is unknown; ${suggest(unknown, known)}`);
  const groups = file.get("groups").list();
  const defined = groups.flatMap((group) =>
    group
      .get("attributes")
      .list()
      .filter((entry) => entry.get("id").isSet)
      .map((entry) => readAttribute(entry, "id", prefixOf(group))),
  );
  return {
    attributes: [
      ...defined,
      ...file
        .get("attributes")
        .list()
        .map((node) => readAttribute(node, "key")),
    ],
    groups: [
      ...groups.map(readFirstSyntax),
      ...Object.keys(LISTS).flatMap((list) =>
        file
          .get(list)
          .list()
          .map((node) => readSecondSyntax(node, list)),
      ),
    ],
  };
}

function readFirstSyntax(node: YamlNode): Group {
  const [kind, nameField] = GROUP_TYPES[oneOf(node.get("type"), Object.keys(GROUP_TYPES)) ?? "attribute_group"];
  const id = node.get("id").text();
  const base = node.get("extends");
  const name = (nameField === "name" ? node.get(nameField).optionalText() : node.get(nameField).text()) ?? id;
  return readGroup(node, { id, kind, name }, base.isSet ? [{ id: base.text(), node: base }] : []);
}

function readSecondSyntax(node: YamlNode, list: string): Group {
  const [kind, nameField, prefix] = LISTS[list];
  const name = node.get(nameField).text();
  const ref = node.get("ref");
  const bases = list.endsWith("refinements") ? [{ id: prefix + ref.text(), node: ref }] : [];
  const written = nameField === "id" ? name : prefix + name;
  // A refinement may have the id of what it refines, and must not take that one's place.
  const id = written === bases.at(0)?.id ? `${written} (refined)` : written;
  return readGroup(node, { id, kind, name: kind === "spans" ? written : name }, bases);
}

function readGroup(
  node: YamlNode,
  { id, kind, name }: Pick<Group, "id" | "kind"> & { name: string },
  bases: Group["bases"],
): Group {
  const lists = ["attributes", "identity", "description"].map((field) => node.get(field));
  const entries = lists.flatMap((list, i) => (i > 0 && !Array.isArray(list.value) ? [] : list.list()));
  const groupRefs = entries.map((entry) => entry.get("ref_group")).filter(({ isSet }) => isSet);
  const definition = {
    ...readNamed(node, name),
    instrument: oneOf(node.get("instrument"), INSTRUMENTS),
    unit: node.get("unit").optionalText(),
    kind: oneOf(node.get("span_kind"), SPAN_KINDS) ?? oneOf(node.get("kind"), SPAN_KINDS),
    entities: node.get("entity_associations").isSet
      ? node.get("entity_associations").list().map(readAssociation)
      : undefined,
  };
  return {
    id,
    kind,
    definition,
    node,
    isHidden: isHidden(node),
    bases: [...bases, ...groupRefs.map((ref) => ({ id: ref.text(), node: ref }))],
    entries: entries
      .filter((entry) => !entry.get("ref_group").isSet)
      .map((entry) => {
        const key = entry.get(entry.get("id").isSet ? "id" : "ref");
        const prefix = entry.get("id").isSet ? prefixOf(node) : "";
        return { key: prefix + key.text(), level: readLevel(entry.get("requirement_level")), node: key };
      }),
  };
}

/** In older registries, a group's `prefix` stands before the id of each attribute that it defines. */
function prefixOf(group: YamlNode): string {
  const prefix = group.get("prefix").optionalText();
  return prefix ? `${prefix}.` : "";
}

function readAttribute(node: YamlNode, keyField: string, prefix = ""): DeclaredAttribute {
  const named = readNamed(node, prefix + node.get(keyField).text());
  const type = node.get("type");
  const declared = { node: node.get(keyField), isHidden: isHidden(node) };
  if (type.isMap) {
    const members = type
      .get("members")
      .list()
      .map((member) => member.get("value"));
    return {
      ...declared,
      definition: {
        ...named,
        members: members.map((member) =>
          typeof member.value === "number" || typeof member.value === "boolean" ? member.value : member.text(),
        ),
      },
    };
  }
  const inner = /^template\[(.*)\]$/.exec(type.text())?.[1];
  if (!TYPES.includes(inner ?? type.text()))
    throw type.fault(`${quote(type.text())} is unknown; ${suggest(inner ?? type.text(), TYPES)}`);
  return {
    ...declared,
    definition: { ...named, type: inner ?? type.text(), isTemplate: inner === undefined ? undefined : true },
  };
}

function readNamed(node: YamlNode, name: string): Named {
  const deprecated = node.get("deprecated");
  const stability = node.get("stability").optionalText();
  if (!deprecated.isMap) return { name, stability, deprecated: deprecated.optionalText() };
  const [renamedTo, note] = ["renamed_to", "note"].map((field) => deprecated.get(field).optionalText()?.trim());
  return {
    name,
    stability,
    deprecated: (renamedTo ? `Replaced by \`${renamedTo}\`.` : note) ?? "It has no replacement.",
  };
}

function readLevel(node: YamlNode): Requirement | undefined {
  if (!node.isMap) return oneOf(node, REQUIREMENTS);
  const level = REQUIREMENTS.find((known) => node.keys().includes(known));
  if (level === undefined) throw node.fault(`must be one of ${REQUIREMENTS.join(", ")}`);
  return level;
}

function readAssociation(node: YamlNode): Association {
  if (!node.isMap) return node.text();
  if (node.get("all_of").isSet) return { allOf: node.get("all_of").list().map(readAssociation) };
  if (node.get("one_of").isSet) return { oneOf: node.get("one_of").list().map(readAssociation) };
  throw node.fault("must be an entity, one_of or all_of");
}

function isHidden(node: YamlNode): boolean {
  return node.get("annotations").get("dependency_resolution").get("exclude").value === true;
}

function oneOf<T extends string>(node: YamlNode, known: readonly T[]): T | undefined {
  const found = known.find((choice) => choice === node.value);
  if (found !== undefined || !node.isSet) return found;
  throw node.fault(`${quote(node.text())} is unknown; ${suggest(node.text(), known)}`);
}
