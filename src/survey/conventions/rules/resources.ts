import type { PlainAttributes } from "../../../common/api/plain";
import { inline } from "../../../common/text/inline";
import { quote } from "../../../common/text/quote";
import type { Rule } from "../rule";

/** The Instrumentation Score's rules on resources. */
export const RESOURCE_RULES: Rule[] = [
  {
    id: "RES-001",
    level: "improvement",
    impact: "normal",
    resource: ({ resource }) =>
      !resource["service.instance.id"] && {
        subject: "service.instance.id",
        message: "The resource lacks it, so instances cannot be told apart. Set it to a UUID.",
      },
  },
  {
    id: "RES-002",
    level: "improvement",
    impact: "important",
    resource({ resource, service }, _, memory) {
      const id = resource["service.instance.id"];
      const key = JSON.stringify([service, id]);
      if (id && !memory.has(key)) memory.set(key, identityOf(resource));
      return (
        !!id &&
        memory.get(key) !== identityOf(resource) && {
          subject: "service.instance.id",
          message: `Different resources share ${quote(inline(id))}. Give each instance its own.`,
        }
      );
    },
  },
  {
    id: "RES-003",
    level: "improvement",
    impact: "important",
    resource: ({ resource }) =>
      !resource["k8s.pod.uid"] &&
      Object.keys(resource).some((key) => /^k8s\.(pod|container)\./.test(key)) && {
        subject: "k8s.pod.uid",
        message: "The resource is a pod's, and lacks it. Set it from the downward API.",
      },
  },
  {
    id: "RES-004",
    level: "improvement",
    impact: "important",
    attribute({ key, on }, registry) {
      const { home, isBuiltIn } = (on === "scope" ? undefined : registry.homeOf(key)) ?? {};
      return (
        home !== undefined &&
        home !== on && {
          subject: key,
          isUnscored: !isBuiltIn,
          message:
            home === "resource"
              ? "It describes the sender. Move it to the resource."
              : "It describes one operation. Move it off the resource.",
        }
      );
    },
  },
  {
    id: "RES-005",
    level: "violation",
    impact: "critical",
    resource: ({ service = "" }) =>
      (service.trim() === "" || service.startsWith("unknown_service")) && {
        subject: "service.name",
        message: "The service has no name of its own. Set OTEL_SERVICE_NAME.",
      },
  },
];

/** One process may well export through two SDKs. */
function identityOf(resource: PlainAttributes): string {
  return JSON.stringify(
    Object.entries(resource)
      .filter(([key]) => !key.startsWith("telemetry."))
      .sort(([a], [b]) => (a < b ? -1 : 1)),
  );
}
