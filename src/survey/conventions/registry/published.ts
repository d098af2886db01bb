// Weaver publishes a registry in resolved form: one file, whose groups name attributes by their place in a catalog.
import { quote } from "../../../common/text/quote";
import type { YamlNode } from "./yaml-node";

const SIGNAL_LISTS = ["metrics", "spans", "events", "entities"];

export function isPublished(file: YamlNode): boolean {
  return file.get("file_format").optionalText()?.startsWith("resolved/") === true;
}

/** The same registry in the second syntax for definitions. */
export function asDefinitions(file: YamlNode): YamlNode {
  const format = file.get("file_format");
  if (!format.text().startsWith("resolved/2."))
    throw format.fault(`${quote(format.text())} is unknown; expected resolved/2.0`);
  const catalog = file.get("attribute_catalog").list();
  const entryAt = (position: YamlNode): YamlNode => {
    const entry = typeof position.value === "number" ? catalog[position.value] : undefined;
    if (entry === undefined) throw position.fault("is no position in attribute_catalog");
    return entry;
  };
  const asRefs = (list: YamlNode): object[] =>
    list.list().map((use) => ({
      ref: entryAt(use.get("base")).get("key").text(),
      requirement_level: use.get("requirement_level").value,
    }));
  const asGroup = (group: YamlNode): Record<string, unknown> => ({
    ...(group.value as object),
    attributes: asRefs(group.get("attributes")),
    identity: asRefs(group.get("identity")),
    description: asRefs(group.get("description")),
    entity_associations: group.get("entity_associations").list().map(asAssociation),
  });

  const registry = file.get("registry");
  // The catalog has a copy of an attribute for each group that describes it anew. It also has those of dependencies.
  const entries = [...catalog, ...registry.get("attributes").list().map(entryAt)];
  const attributes = [...new Map(entries.map((entry) => [entry.get("key").text(), entry.value])).values()];
  const lists = Object.fromEntries(SIGNAL_LISTS.map((list) => [list, registry.get(list).list().map(asGroup)]));
  // A refinement of a span is whole, and is a definition of its own under its id.
  const types = new Set(lists.spans.map(({ type }) => type));
  const refined = file
    .get("refinements")
    .get("spans")
    .list()
    .map((span) => ({
      ...asGroup(span),
      type: span
        .get("id")
        .text()
        .replace(/^span\./, ""),
    }));
  return file.standingFor({
    attributes,
    ...lists,
    spans: [...lists.spans, ...refined.filter(({ type }) => !types.has(type))],
  });
}

function asAssociation(node: YamlNode): unknown {
  const choice = node.isMap ? ["one_of", "all_of"].find((key) => node.get(key).isSet) : undefined;
  if (choice !== undefined) return { [choice]: node.get(choice).list().map(asAssociation) };
  return node.isMap ? node.get("type").text() : node.text();
}
