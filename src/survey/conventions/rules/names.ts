import type { PlainMetric } from "../../../common/api/plain";
import { nearest } from "../../../common/text/nearest";
import { clip, printable, quote } from "../../../common/text/quote";
import { differenceInWords, isTypoOf } from "../../../common/text/words";
import type { Named } from "../registry/definitions";
import { POOL_KEYS, POOL_METRIC, prefixesOf, type Registry } from "../registry/registry";
import type { Attribute, Problem, Problems, Rule } from "../rule";

/** Short names are often one edit from a standard name by chance, so only longer ones are taken for typing mistakes. */
const LENGTH_FOR_ONE_EDIT = 7;
const LENGTH_FOR_TWO_EDITS = 16;

const WELL_FORMED = /^[a-z][a-z0-9]*([._][a-z0-9]+)*$/;

/** A note that begins "Moved to" marks a change of repository, and the name is still the one to use. */
const DEPRECATED = ofDefinitions({ id: "deprecated", level: "violation" }, ({ name, deprecated: note }, subject) => {
  if (note === undefined || note.startsWith("Moved to")) return undefined;
  // A key under a template keeps its suffix under the new one.
  const suffix = subject.slice(name.length);
  return `It is deprecated. ${readable(note.replace(/`([\w.]+)`/g, (_, successor: string) => `\`${successor}${suffix}\``))}`;
});

/** Whether keys, and the names of metrics and events, are defined, current and well formed. */
export const NAME_RULES: Rule[] = [
  {
    id: "missing_attribute",
    level: "information",
    attribute: ({ key, definition }, registry) => !definition && undefinedName(key, registry.attributes, registry),
  },
  {
    id: "missing_metric",
    level: "information",
    metric: ({ name }, registry) => !registry.metrics.has(name) && undefinedName(name, registry.metrics, registry),
  },
  {
    id: "missing_event",
    level: "information",
    log: ({ eventName: name }, registry) =>
      name !== undefined && !registry.events.has(name) && undefinedName(name, registry.events, registry),
  },
  {
    ...DEPRECATED,
    metric: (metric, registry) => [DEPRECATED.metric?.(metric, registry) || [], poolKeysOf(metric, registry)].flat(),
  },
  ofDefinitions({ id: "not_stable", level: "improvement", isNoise: true }, ({ stability = "stable" }) =>
    stability === "stable" ? undefined : `Its stability is ${printable(stability)}, so it may yet change.`,
  ),
  {
    id: "template_attribute",
    level: "information",
    isNoise: true,
    attribute: ({ key, definition }) =>
      definition?.isTemplate && { subject: key, message: `It falls under the template ${quote(definition.name)}.` },
  },
  {
    id: "missing_namespace",
    level: "improvement",
    attribute: ({ key }) =>
      !key.includes(".") && {
        subject: key,
        message: `It has no namespace. Write it as in ${quote(`app.${wellFormed(key)}`)}.`,
      },
  },
  {
    id: "invalid_format",
    level: "violation",
    attribute: ({ key, definition }) => !definition?.isTemplate && malformed(key),
    metric: ({ name }) => malformed(name),
  },
  { id: "illegal_namespace", level: "violation", attribute: underAttribute },
  {
    id: "extends_namespace",
    level: "information",
    attribute({ key, definition }, registry) {
      const namespace = definition ? undefined : registry.namespaceOf(key);
      return (
        namespace !== undefined && {
          subject: key,
          message: `It lies in the namespace ${quote(namespace)}, where a later definition may clash with it.`,
        }
      );
    },
  },
];

/** An application's own names are no fault, until a registry is given that should list them. */
function undefinedName(name: string, known: ReadonlyMap<string, Named>, { isCustom }: Registry): Problem {
  const current = [...known.values()].filter(({ deprecated }) => !deprecated || deprecated.startsWith("Moved to"));
  const currentNames = current.map((one) => one.name);
  const maxEdits = name.length < LENGTH_FOR_TWO_EDITS ? 1 : 2;
  const closest = name.length < LENGTH_FOR_ONE_EDIT ? undefined : nearest(name, currentNames, maxEdits);
  const { left, right } = differenceInWords(name, closest ?? "");
  const near = isTypoOf(left, right) ? closest : undefined;
  const message = near
    ? `It is not defined. Did you mean "${near}"?`
    : `It is not ${isCustom ? "in the registry" : "a standard name"}.`;
  if (isCustom) return { subject: name, message, level: "violation" };
  return { subject: name, message, level: near ? "improvement" : "information" };
}

/** A rule that judges attributes, metrics and events alike, by their definitions. */
function ofDefinitions(rule: Rule, judge: (definition: Named, subject: string) => string | undefined): Rule {
  const problemOf = (subject: string, definition: Named | undefined): Problems => {
    const message = definition && judge(definition, subject);
    return message !== undefined && { subject, message };
  };
  return {
    ...rule,
    attribute: ({ key, definition }) => problemOf(key, definition),
    metric: ({ name }, { metrics }) => problemOf(name, metrics.get(name)),
    log: ({ eventName = "" }, { events }) => problemOf(eventName, events.get(eventName)),
  };
}

function poolKeysOf({ name, dataPoints }: PlainMetric, { attributes }: Registry): Problem[] {
  const keys = POOL_METRIC.test(name)
    ? POOL_KEYS.filter((key) => dataPoints.some((point) => key in point.attributes))
    : [];
  return keys.flatMap((subject) => {
    const note = attributes.get(subject)?.deprecated;
    return note === undefined ? [] : { subject, message: `It is deprecated. ${readable(note)}` };
  });
}

function underAttribute({ key, definition }: Attribute, { attributes }: Registry): Problems {
  const above = definition
    ? undefined
    : prefixesOf(key)
        .map((prefix) => attributes.get(prefix))
        .find((one) => one && !one.deprecated && !one.isTemplate);
  return (
    above && {
      subject: key,
      message: `${quote(above.name)} is an attribute, and so cannot be a namespace too. Choose another prefix.`,
    }
  );
}

function malformed(name: string): Problems {
  return (
    !WELL_FORMED.test(name) && {
      subject: name,
      message: `A name is lower case, with dots and underscores. Write ${quote(wellFormed(name))}.`,
    }
  );
}

function wellFormed(name: string): string {
  return name
    .slice(0, 200)
    .replace(/([a-z\d])([A-Z])/g, "$1_$2")
    .toLowerCase()
    .replace(/[^a-z\d.]+/g, "_")
    .replace(/^[._\d]+|[._]+$/g, "");
}

/** A registry's notes are Markdown. */
function readable(note: string): string {
  return printable(
    clip(
      note
        .replace(/\s+/g, " ")
        .replace(/\[([^\]]*)\]\([^)]*\)/g, "$1")
        .replaceAll("`", '"')
        .replaceAll("**", ""),
      200,
    ),
  );
}
