export const REQUIREMENTS = ["required", "conditionally_required", "recommended", "opt_in"] as const;
export type Requirement = (typeof REQUIREMENTS)[number];

/** Whatever is optional here is unknown if it is absent, and is then not judged. */
export interface Named {
  name: string;
  stability?: string;
  /** What to do in its place. */
  deprecated?: string;
  /** Its type, unit and required keys are built in though it is not stable, so a breach of them is only an improvement. */
  isAdvice?: boolean;
}

export interface AttributeDefinition extends Named {
  /** Such as `int` or `string[]`. A template's is that of each key under it. */
  type?: string;
  isTemplate?: boolean;
  /** The values of an enum. */
  members?: (string | number | boolean)[];
}

/** An entity's type, or a choice or a combination of them. */
export type Association = string | { oneOf: Association[] } | { allOf: Association[] };

export function namesIn(association: Association): string[] {
  return typeof association === "string"
    ? [association]
    : ("allOf" in association ? association.allOf : association.oneOf).flatMap(namesIn);
}

/** A metric, an event or an entity by its name, or a span by its id. */
export interface SignalDefinition extends Named {
  uses?: Record<string, Requirement>;
  /** `uses` lists every attribute, and not only the required ones. */
  isComplete?: boolean;
  instrument?: string;
  unit?: string;
  kind?: string;
  entities?: Association[];
}

export const SIGNAL_KINDS = ["metrics", "events", "spans", "entities", "spanRefinements", "metricRefinements"] as const;
export type SignalKind = (typeof SIGNAL_KINDS)[number];

/** Registries, resolved. It is plain data, so that the command can hand it to a harness. */
export interface Definitions extends Record<SignalKind, SignalDefinition[]> {
  attributes: AttributeDefinition[];
  /** One of them is not OpenTelemetry's, so the application's own names are meant to be in it. */
  isCustom: boolean;
  /** The version of OpenTelemetry's own registry, if that is one of them and states it. */
  standardVersion?: string;
}

export function noDefinitions(): Definitions {
  return {
    attributes: [],
    metrics: [],
    events: [],
    spans: [],
    entities: [],
    spanRefinements: [],
    metricRefinements: [],
    isCustom: false,
  };
}
