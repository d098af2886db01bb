import type { Level } from "../../../common/api/findings";
import type { PlainAttributes } from "../../../common/api/plain";
import { printable } from "../../../common/text/quote";
import {
  type Association,
  namesIn,
  type Requirement,
  REQUIREMENTS,
  type SignalDefinition,
} from "../registry/definitions";
import type { Registry } from "../registry/registry";
import { type Instance, mildLevelOf, type Problem, type Rule } from "../rule";

const LEVELS: Record<Requirement, Level> = {
  required: "violation",
  recommended: "improvement",
  conditionally_required: "information",
  opt_in: "information",
};
const DEMANDS: Record<Requirement, string> = {
  required: "requires it",
  recommended: "recommends it",
  conditionally_required: "requires it in some cases",
  opt_in: "offers it",
};

/** What OpenTelemetry's conformance suite insists on, though the conventions only recommend it. */
const INSISTED: Record<string, string[] | undefined> = {
  "span.http.client": ["network.protocol.version"],
  "span.http.server": ["network.protocol.version", "client.address", "server.address"],
};

/** Whether a span, a data point or an event has the attributes that its definition lists, and its resource those of its entities. */
export const PRESENCE_RULES: Rule[] = [
  ...REQUIREMENTS.flatMap((requirement): Rule[] => {
    const rule = { level: LEVELS[requirement], isNoise: requirement === "opt_in" };
    return [
      { ...rule, id: `${requirement}_attribute_not_present`, instance: (instance) => lackedBy(instance, requirement) },
      {
        ...rule,
        id: `entity_${requirement}_attribute_not_present`,
        instance: ({ definition, resource }, registry) =>
          (entitiesOf({ oneOf: definition.entities ?? [] }, resource, registry) ?? []).flatMap((entity) =>
            lacking(entity, resource, requirement, "The resource lacks it, and the entity "),
          ),
      },
    ];
  }),
  {
    id: "entity_association_not_satisfied",
    level: "violation",
    instance: ({ definition: { name, entities = [] }, resource }, registry) =>
      entities.length > 0 &&
      entitiesOf({ oneOf: entities }, resource, registry) === undefined && {
        subject: name,
        message: `The resource has the required attributes of none of its entities. Describe one of ${printable(entities.flatMap(namesIn).join(", "))}.`,
      },
  },
  {
    id: "unexpected_attribute",
    level: "improvement",
    instance: ({ attributes, definition: { name, uses = {}, isComplete } }, registry) =>
      Object.keys(isComplete ? attributes : {})
        .filter((key) => !Object.hasOwn(uses, registry.attribute(key)?.name ?? key))
        .map((subject) => ({ subject, message: `${printable(name)} does not list it.` })),
  },
];

function lackedBy({ definition, attributes }: Instance, requirement: Requirement): Problem[] {
  const insisted = (requirement === "recommended" && INSISTED[definition.name]) || [];
  const message = `It is missing, and the conformance suite requires it of ${definition.name}. Set it.`;
  return [
    ...lacking(definition, attributes, requirement, "It is missing, and ").filter(
      ({ subject }) => !insisted.includes(subject),
    ),
    ...insisted
      .filter((key) => !has(attributes, key))
      .map((subject): Problem => ({ subject, message, level: "violation" })),
  ];
}

function lacking(
  definition: SignalDefinition,
  attributes: PlainAttributes,
  requirement: Requirement,
  opening = "",
): Problem[] {
  const { name, uses = {} } = definition;
  return Object.keys(uses)
    .filter((key) => uses[key] === requirement && !has(attributes, key))
    .map((subject) => ({
      subject,
      level: mildLevelOf(definition),
      message: `${opening}${printable(name)} ${DEMANDS[requirement]}.${requirement === "required" ? " Set it." : ""}`,
    }));
}

/** A template is there if a key under it is. */
function has(attributes: PlainAttributes, key: string): boolean {
  return Object.hasOwn(attributes, key) || Object.keys(attributes).some((own) => own.startsWith(`${key}.`));
}

/** The entities that a resource is to be held to. Undefined where there is a choice, and it fits none. */
function entitiesOf(
  association: Association,
  resource: PlainAttributes,
  registry: Registry,
): SignalDefinition[] | undefined {
  if (typeof association === "string") return [registry.entities.get(association) ?? []].flat();
  const members = ("allOf" in association ? association.allOf : association.oneOf).map((member) =>
    entitiesOf(member, resource, registry),
  );
  if ("allOf" in association || members.length < 2)
    return members.includes(undefined) ? undefined : members.flatMap((member) => member ?? []);
  return members.find((entities) => entities?.every((entity) => lacking(entity, resource, "required").length === 0));
}
