import { nearest } from "../../../common/text/nearest";
import { quote } from "../../../common/text/quote";
import type { AttributeDefinition, Requirement, SignalDefinition, SignalKind } from "./definitions";
import type { Declarations, Group } from "./syntax";
import type { YamlNode } from "./yaml-node";

const MAX_INHERITANCE = 200;

export interface ResolvedGroup {
  kind: SignalKind | undefined;
  definition: SignalDefinition;
  /** Undefined where no group has stated a level. */
  levels: Map<string, Requirement | undefined>;
}

/** What a registry has, by key and by id, its dependencies' included. */
export interface Resolved {
  attributes: Map<string, AttributeDefinition>;
  groups: Map<string, ResolvedGroup>;
}

/** Follows one registry's references, into `below` where it does not define them itself. */
export function resolve(
  { attributes, groups }: Declarations,
  below: Resolved,
  standardKeys: ReadonlySet<string>,
): Resolved {
  const ownAttributes = uniquely(attributes, ({ definition }) => definition.name);
  const ownGroups = uniquely(groups, ({ id }) => id);
  const resolved: Resolved = {
    attributes: new Map([
      ...below.attributes,
      ...[...ownAttributes].map(([key, { definition }]) => [key, definition] as const),
    ]),
    groups: new Map([...below.groups].filter(([id]) => !ownGroups.has(id))),
  };
  const groupNamed = (id: string, from: YamlNode, path: string[]): ResolvedGroup => {
    const known = resolved.groups.get(id);
    const group = ownGroups.get(id);
    if (known !== undefined) return known;
    if (group === undefined) throw dangling(from, id, [...ownGroups.keys(), ...below.groups.keys()]);
    if (path.includes(id)) throw from.fault(`makes a cycle: ${[...path.slice(path.indexOf(id)), id].join(" → ")}`);
    if (path.length > MAX_INHERITANCE) throw from.fault(`is more than ${MAX_INHERITANCE} steps deep`);
    const bases = group.bases.map((base) => groupNamed(base.id, base.node, [...path, id]));
    const missing = group.entries.find(({ key }) => !resolved.attributes.has(key) && !standardKeys.has(key));
    if (missing !== undefined)
      throw dangling(missing.node, missing.key, [...resolved.attributes.keys(), ...standardKeys]);
    const laid = layOver(bases, group);
    resolved.groups.set(id, laid);
    return laid;
  };
  for (const { id, node } of groups) groupNamed(id, node, []);
  return resolved;
}

/** An entry that states no level keeps the inherited one. */
function layOver(bases: ResolvedGroup[], { kind, definition, entries }: Group): ResolvedGroup {
  const levels = new Map<string, Requirement | undefined>();
  const own = entries.map(({ key, level }) => [key, level] as const);
  for (const [key, level] of [...bases.flatMap((base) => [...base.levels]), ...own])
    levels.set(key, level ?? levels.get(key));
  const uses = Object.fromEntries([...levels].map(([key, level]) => [key, level ?? "recommended"]));
  const spanKind = definition.kind ?? bases.at(0)?.definition.kind;
  return { kind, levels, definition: { ...definition, kind: spanKind, uses, isComplete: true } };
}

function uniquely<T extends { node: YamlNode }>(declared: T[], nameOf: (one: T) => string): Map<string, T> {
  const byName = new Map<string, T>();
  for (const one of declared) {
    if (byName.has(nameOf(one))) throw one.node.fault(`defines ${quote(nameOf(one))} a second time`);
    byName.set(nameOf(one), one);
  }
  return byName;
}

function dangling(node: YamlNode, name: string, known: string[]): Error {
  const near = nearest(name, known, 2);
  return node.fault(
    `${quote(name)} is not defined in this registry or a local dependency${near ? `; did you mean "${near}"?` : ""}`,
  );
}
