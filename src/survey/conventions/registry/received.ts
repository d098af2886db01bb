import { invalid } from "../../../common/refusal";
import { clip } from "../../../common/text/quote";
import { type Definitions, REQUIREMENTS, SIGNAL_KINDS } from "./definitions";

type Fields = Record<string, (value: unknown) => boolean>;

/** A registry's own files cannot nest deeper than this either. */
const MAX_ASSOCIATION_DEPTH = 32;

const isText = (value: unknown): boolean => typeof value === "string";
const isFlag = (value: unknown): boolean => typeof value === "boolean";
const NAMED: Fields = { name: isText, stability: isText, deprecated: isText };
const ATTRIBUTE: Fields = { ...NAMED, type: isText, isTemplate: isFlag, members: Array.isArray };
const SIGNAL: Fields = {
  ...NAMED,
  instrument: isText,
  unit: isText,
  kind: isText,
  isComplete: isFlag,
  uses: (uses) =>
    typeof uses === "object" &&
    uses !== null &&
    Object.values(uses).every((level) => REQUIREMENTS.includes(level as never)),
  entities: areAssociations,
};

/** Definitions that came in a request, once it is known that they have the shape that the rules rely on. */
export function readDefinitions(json: Buffer): Definitions {
  const given = (parse(json) ?? {}) as Record<string, unknown>;
  for (const list of ["attributes", ...SIGNAL_KINDS]) {
    const fields = list === "attributes" ? ATTRIBUTE : SIGNAL;
    const fits = (one: { name?: unknown } | null): boolean =>
      isText(one?.name) &&
      Object.entries(one ?? {}).every(([field, value]) => Object.hasOwn(fields, field) && fields[field](value));
    if (!Array.isArray(given[list]) || !given[list].every(fits))
      throw invalid(`registry.${list}`, "is not as `odd check --registry` sends it");
  }
  const standardVersion = typeof given.standardVersion === "string" ? clip(given.standardVersion, 40) : undefined;
  return { ...given, isCustom: given.isCustom === true, standardVersion } as Definitions;
}

function areAssociations(list: unknown, depth = 0): boolean {
  const isOne = (one: unknown): boolean =>
    isText(one) ||
    Object.entries(one ?? {}).filter(([key, inner]) => /^(one|all)Of$/.test(key) && areAssociations(inner, depth + 1))
      .length === 1;
  return depth < MAX_ASSOCIATION_DEPTH && Array.isArray(list) && list.every(isOne);
}

function parse(json: Buffer): unknown {
  try {
    return JSON.parse(json.toString());
  } catch {
    return undefined;
  }
}
