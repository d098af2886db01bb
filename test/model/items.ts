import { create, toJson } from "@bufbuild/protobuf";
import { type Dice, randomMessage } from "./generate";

const TAGS = {
  "cloud.roleName": "cloud.role",
  "user.authenticatedId": "user.authUserId",
  "application.version": "application.ver",
};

/** Application Insights envelopes, with each as the evaluator reads it and as a query should return it. */
export function randomItems(dice: Dice, { service, baseType }, size: number) {
  const flat = service.method.streamQuery.output;
  const [own, { message: envelopeSchema }] = flat.fields;
  const contextSchema = envelopeSchema.field.context.message;
  const made = dice.list(size, size, () => {
    const record = randomMessage(dice, own.message);
    // A full context holds nearly every text of the pool, so a filter on any text could not tell such items apart.
    const isBare = dice.below(10) === 0;
    const context = Object.fromEntries(
      contextSchema.fields.map(({ name, message }) => [name, isBare ? create(message) : randomMessage(dice, message)]),
    );
    const resource = Object.assign(randomMessage(dice, envelopeSchema), { context: create(contextSchema, context) });
    const json = toJson(flat, create(flat, { [own.localName]: record, envelope: resource }));

    const tags = Object.entries(json.envelope.context).flatMap(([group, fields]) =>
      Object.entries(fields).map(([name, value]) => [
        `ai.${TAGS[`${group}.${name}`] ?? `${group}.${name}`}`,
        String(value),
      ]),
    );
    const { properties, ...data } = {
      ...json[own.jsonName],
      severityLevel: record.severityLevel ? record.severityLevel - 1 : null,
    };
    const metrics = [{ ...data, ns: record.metricNamespace, count: record.count }];
    const baseData = baseType === "MetricData" ? { metrics, properties } : { ...data, properties };
    const sent = {
      iKey: resource.instrumentationKey,
      time: resource.time,
      sampleRate: resource.sampleRate,
      tags: { ...resource.otherTags, ...Object.fromEntries(tags) },
      data: { baseType, baseData },
    };
    return { sent, item: { record, resource, json } };
  });
  return { request: made.map(({ sent }) => sent), items: made.map(({ item }) => item) };
}
