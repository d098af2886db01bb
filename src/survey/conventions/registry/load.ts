import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { basename, isAbsolute, join } from "node:path";
import { Refusal } from "../../../common/refusal";
import { quote } from "../../../common/text/quote";
import { builtIn } from "./built-in";
import { type Definitions, noDefinitions } from "./definitions";
import { asDefinitions, isPublished } from "./published";
import { resolve, type Resolved } from "./resolve";
import { readDeclarations } from "./syntax";
import { YamlNode } from "./yaml-node";

const MANIFESTS = ["manifest.yaml", "registry_manifest.yaml"];
const MAX_FILES = 10_000;
const REMOTE = /^(https?|git|ssh):\/\/|^git@/;
/** Anybody's registry may have its URL under opentelemetry.io. The standard's has only a version after `schemas/`, or as a base, nothing. */
const STANDARD_URL = /^https:\/\/opentelemetry\.io\/schemas\/?(?:(?<=\/)(\d+\.\d+\.\d+[\w.-]*|unreleased))?$/;

export interface Loaded {
  definitions: Definitions;
  /** The dependencies that are not local, and so were not read. */
  skipped: string[];
}

/** Reads Weaver registries, each over those before it, with their local dependencies. Nothing is fetched. */
export function loadRegistries(folders: readonly string[]): Loaded {
  const loader = new Loader();
  const { attributes, groups } = folders.reduce((below, folder) => {
    if (!isFolder(folder)) throw new Refusal("invalid", `The registry ${quote(folder, 200)} is not a folder.`);
    return loader.load(folder, below, []).all;
  }, merge([]));
  const definitions = {
    ...noDefinitions(),
    attributes: [...attributes.values()],
    isCustom: loader.hasCustom,
    standardVersion: loader.standardVersion,
  };
  for (const { kind, definition } of groups.values()) if (kind !== undefined) definitions[kind].push(definition);
  return { definitions, skipped: loader.skipped };
}

class Loader {
  hasCustom = false;
  standardVersion: string | undefined;
  readonly skipped: string[] = [];
  private readonly standardKeys = new Set(builtIn().attributes.map(({ name }) => name));
  private readonly dependencies = new Map<string, Resolved>();

  /** `visible` is what a registry that depends on this one may see of it. */
  load(folder: string, below: Resolved, dependants: string[]): { all: Resolved; visible: Resolved } {
    const manifest = manifestIn(folder);
    const url = manifest?.get("schema_url").optionalText() ?? manifest?.get("schema_base_url").optionalText();
    const standard = STANDARD_URL.exec(url ?? "");
    this.hasCustom ||= standard === null;
    this.standardVersion = standard?.[1] ?? this.standardVersion;
    const chain = [...dependants, realpathSync(folder)];
    const dependencies = (manifest?.get("dependencies").list() ?? []).flatMap((one) =>
      this.dependency(one, folder, chain),
    );
    const published = manifest?.get("resolved_registry_uri");
    const paths = published?.isSet ? [publishedPath(published, folder)] : filesIn(folder);
    const files = paths
      .map((path) => YamlNode.read(path))
      .map((file) => readDeclarations(isPublished(file) ? asDefinitions(file) : file));
    const attributes = files.flatMap((file) => file.attributes);
    const groups = files.flatMap((file) => file.groups);
    if (attributes.length + groups.length + dependencies.length === 0)
      throw new Refusal(
        "invalid",
        `The registry ${quote(folder, 200)} defines nothing. It should hold Weaver's .yaml files.`,
      );
    const all = resolve({ attributes, groups }, merge([below, ...dependencies]), this.standardKeys);
    const visible = merge([all]);
    for (const { definition, isHidden } of attributes) if (isHidden) visible.attributes.delete(definition.name);
    for (const { id, isHidden } of groups) if (isHidden) visible.groups.delete(id);
    return { all, visible };
  }

  private dependency(node: YamlNode, from: string, chain: string[]): Resolved[] {
    const written = node.get(node.get("registry_path").isSet ? "registry_path" : "schema_url");
    const path = written.text();
    if (REMOTE.test(path)) {
      this.skipped.push(path);
      return [];
    }
    // Weaver reads a relative path from the working directory, and people also write it from the manifest.
    const folder = [isAbsolute(path) ? path : join(from, path), path].find(isFolder) ?? siblingNamedBy(node, from);
    if (folder === undefined)
      throw written.fault(`${quote(path, 200)} is not a folder. An archive must be unpacked first`);
    const real = realpathSync(folder);
    if (chain.includes(real)) throw written.fault(`makes a cycle: ${quote(path, 200)} depends on this registry`);
    const resolved = this.dependencies.get(real) ?? this.load(folder, merge([]), chain).visible;
    this.dependencies.set(real, resolved);
    return [resolved];
  }
}

function manifestIn(folder: string): YamlNode | undefined {
  const path = MANIFESTS.map((name) => join(folder, name)).find(existsSync);
  return path === undefined ? undefined : YamlNode.read(path);
}

/** For a path that was written for another working directory. The folder must state the schema that the dependency names. */
function siblingNamedBy(dependency: YamlNode, from: string): string | undefined {
  const url = dependency.get("schema_url").optionalText();
  const sibling = join(from, "..", basename(dependency.get("registry_path").optionalText() ?? ""));
  return url !== undefined && manifestIn(sibling)?.get("schema_url").optionalText() === url ? sibling : undefined;
}

/** A published registry's manifest may name its one file by the URL that it was fetched from. */
function publishedPath(uri: YamlNode, folder: string): string {
  const path = join(folder, REMOTE.test(uri.text()) ? basename(uri.text()) : uri.text());
  if (existsSync(path)) return path;
  throw uri.fault(`${quote(uri.text(), 200)} is not in this folder, and nothing is fetched`);
}

function merge(layers: Resolved[]): Resolved {
  return {
    attributes: new Map(layers.flatMap((one) => [...one.attributes])),
    groups: new Map(layers.flatMap((one) => [...one.groups])),
  };
}

function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;
}

/** A folder inside with a manifest of its own is another registry. */
function filesIn(top: string): string[] {
  const folders = [top];
  const files: string[] = [];
  // The list of folders grows while it is read.
  for (const folder of folders) {
    for (const entry of readdirSync(folder, { withFileTypes: true }).filter(
      ({ name }) => !/^(\.|node_modules$)/.test(name),
    )) {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) {
        if (!MANIFESTS.some((name) => existsSync(join(path, name)))) folders.push(path);
      } else if (/\.ya?ml$/.test(entry.name) && !MANIFESTS.includes(entry.name)) {
        files.push(path);
      }
    }
    if (folders.length + files.length > MAX_FILES)
      throw new Refusal("invalid", `The registry ${quote(top, 200)} has more than ${MAX_FILES} files.`);
  }
  return files.sort();
}
