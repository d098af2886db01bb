import { builtIn, OPERATION_KEY, RESOURCE_KEY } from "./built-in";
import {
  type AttributeDefinition,
  type Definitions,
  type Named,
  namesIn,
  noDefinitions,
  type SignalDefinition,
  type SignalKind,
} from "./definitions";

/** The conventions had these common words only on the metrics of connection pools. Anywhere else they are a sender's own. */
export const POOL_KEYS = ["state", "pool.name"];
export const POOL_METRIC = /^db\.client\.connections?\./;

type Lookup<T> = ReadonlyMap<string, T>;

/** What the rules look names up in: the standard ones, and over them those of any registries that were given. */
export class Registry {
  readonly attributes: Lookup<AttributeDefinition>;
  readonly metrics: Lookup<SignalDefinition>;
  readonly events: Lookup<SignalDefinition>;
  readonly spans: Lookup<SignalDefinition>;
  readonly entities: Lookup<SignalDefinition>;
  readonly isCustom: boolean;
  /** The standard's own registry is among them. */
  readonly hasStandard: boolean;
  readonly standardVersion: string;
  private readonly namespaces = new Set<string>();
  private readonly ofEntities: Set<string>;
  private readonly ofOperations: Set<string>;

  constructor(given: Definitions = noDefinitions()) {
    const standard = builtIn();
    const byName = <T extends Named>(...lists: T[][]): Lookup<T> => new Map(lists.flat().map((one) => [one.name, one]));
    this.attributes = byName(standard.attributes, given.attributes);
    this.metrics = byName(standard.metrics, given.metrics);
    this.events = byName(standard.events, given.events);
    this.spans = byName(standard.spans, given.spans, given.spanRefinements);
    this.entities = byName(given.entities);
    this.isCustom = given.isCustom;
    this.hasStandard = this.spans.get("span.http.server")?.isComplete === true;
    this.standardVersion = given.standardVersion ?? standard.standardVersion ?? "";
    for (const key of this.attributes.keys()) for (const prefix of prefixesOf(key)) this.namespaces.add(prefix);
    const usedBy = (...kinds: SignalKind[]): Set<string> =>
      new Set(kinds.flatMap((kind) => given[kind].flatMap(({ uses = {} }) => Object.keys(uses))));
    this.ofEntities = usedBy("entities");
    this.ofOperations = usedBy("spans", "spanRefinements", "metrics", "metricRefinements", "events");
  }

  /** A key's own definition, or else that of the longest template above it. */
  attribute(key: string): AttributeDefinition | undefined {
    const own = this.attributes.get(key);
    if (POOL_KEYS.includes(key) && own?.deprecated?.includes("db.client.connection")) return undefined;
    if (own !== undefined && !own.isTemplate) return own;
    return prefixesOf(key)
      .map((prefix) => this.attributes.get(prefix))
      .find((above) => above?.isTemplate);
  }

  /** The longest namespace of the registry in which a key lies. */
  namespaceOf(key: string): string | undefined {
    return prefixesOf(key).find((prefix) => this.namespaces.has(prefix));
  }

  /** Where a key belongs, if it belongs in one of the two alone, and whether that is known without any registry. */
  homeOf(key: string): { home: "resource" | "record"; isBuiltIn: boolean } | undefined {
    if (RESOURCE_KEY.test(key)) return { home: "resource", isBuiltIn: true };
    if (OPERATION_KEY.test(key)) return { home: "record", isBuiltIn: true };
    // An entity lists the keys of a scope too.
    if (key.startsWith("otel.scope.") || this.ofEntities.has(key) === this.ofOperations.has(key)) return undefined;
    return { home: this.ofEntities.has(key) ? "resource" : "record", isBuiltIn: false };
  }

  /** The entities that some metric or event is said to belong to, and that no registry defines. */
  undefinedEntities(): string[] {
    const named = [...this.metrics.values(), ...this.events.values(), ...this.spans.values()].flatMap(
      ({ entities = [] }) => entities.flatMap(namesIn),
    );
    return [...new Set(named)].filter((name) => !this.entities.has(name));
  }
}

/** `a.b.c` has `a.b` and `a`. A sender's key can be very long, and no defined one is. */
export function prefixesOf(key: string): string[] {
  const steps = key.slice(0, 256).split(".");
  return steps.slice(1).map((_, i) => steps.slice(0, -1 - i).join("."));
}
