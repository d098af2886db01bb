import { pathOfBuilt } from "../common/built-files";

/** A name that OpenTelemetry's conventions define. */
export interface StandardName {
  name: string;
  /** Its deprecation note, in Markdown. */
  deprecated?: string;
}

/** The names of the conventions. They are large, and so are loaded on first use. */
export function standardNames(): Record<"attributes" | "metrics" | "events", StandardName[]> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- the build writes it
  return require(pathOfBuilt("standard-names.js")) as ReturnType<typeof standardNames>;
}

let keys: { current: Set<string>; otherNames: Map<string, string[]> } | undefined;

/** Whether an attribute's key is a standard one, and the keys that it replaced or was replaced by. */
export function lookUpKey(key: string): { isStandard: boolean; otherNames: string[] } {
  keys ??= indexKeys();
  return { isStandard: keys.current.has(key), otherNames: keys.otherNames.get(key) ?? [] };
}

function indexKeys(): NonNullable<typeof keys> {
  const { attributes } = standardNames();
  const otherNames = new Map<string, string[]>();
  const pair = (one: string, other: string): void => void otherNames.set(one, [...(otherNames.get(one) ?? []), other]);
  for (const { name, deprecated = "" } of attributes) {
    if (!/^(Replaced by|Use `|Split |Value should be included)/.test(deprecated)) continue;
    // What follows "but only if" names a key that is no successor.
    for (const [, successor] of deprecated.split(", but ")[0].matchAll(/`([\w.-]+)`/g)) {
      pair(name, successor);
      pair(successor, name);
    }
  }
  return { current: new Set(attributes.map(({ name }) => name)), otherNames };
}
