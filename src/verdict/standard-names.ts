import { pathOfBuilt } from "../common/built-files";

/** A name that OpenTelemetry's conventions define. */
export interface StandardName {
  name: string;
  /** Its deprecation note, in Markdown. */
  deprecated?: string;
  /** It is the prefix of many keys, such as `http.request.header`. */
  isTemplate?: boolean;
}

/** The names of the conventions. They are large, and so are loaded on first use. */
export function standardNames(): Record<"attributes" | "metrics" | "events", StandardName[]> & { version: string } {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- the build writes it
  return require(pathOfBuilt("standard-names.js")) as ReturnType<typeof standardNames>;
}

let keys: { current: Set<string>; otherNames: Map<string, string[]> } | undefined;

/** Whether an attribute's key is a standard one, and the keys that it replaced or was replaced by. */
export function lookUpKey(key: string): { isStandard: boolean; otherNames: string[] } {
  keys ??= indexKeys();
  return { isStandard: keys.current.has(key), otherNames: keys.otherNames.get(key) ?? [] };
}

/** The names that a deprecation note says to use instead. */
export function successorsIn(note: string): string[] {
  if (!/^(Replaced by|Use `|Split |Value should be included)/.test(note)) return [];
  // What follows "but only if" names a key that is no successor.
  return [...note.split(", but ")[0].matchAll(/`([\w.-]+)`/g)].map(([, name]) => name);
}

function indexKeys(): NonNullable<typeof keys> {
  const { attributes } = standardNames();
  const otherNames = new Map<string, string[]>();
  const pair = (one: string, other: string): void => void otherNames.set(one, [...(otherNames.get(one) ?? []), other]);
  for (const { name, deprecated = "" } of attributes) {
    for (const successor of successorsIn(deprecated)) {
      pair(name, successor);
      pair(successor, name);
    }
  }
  return { current: new Set(attributes.map(({ name }) => name)), otherNames };
}
