import { clip, printable } from "../text/quote";

/** The header in which a client tells the harness what `divertingVariables` found in the client's environment. */
export const INHERITED_HEADER = "x-odd-inherited";

/** The variables that can drop telemetry or send it elsewhere, each with a pattern for the values that do no harm. */
const DIVERTING: Record<string, RegExp> = {
  OTEL_TRACES_SAMPLER: /^(parentbased_)?always_on$/i,
  OTEL_SDK_DISABLED: /^false$/i,
  OTEL_CONFIG_FILE: /^$/,
  OTEL_EXPERIMENTAL_CONFIG_FILE: /^$/,
};

export const DIVERTING_NAMES = Object.keys(DIVERTING);

/** The variables, as `NAME=value`, that make an SDK drop its telemetry or ignore the harness's own. */
export function divertingVariables(env: Record<string, string | undefined>): string {
  return Object.entries(DIVERTING)
    .flatMap(([name, harmless]) => {
      const value = env[name]?.trim();
      return value && !harmless.test(value) ? `${name}=${clip(value, 100)}` : [];
    })
    .join(", ");
}

/** A sentence about those variables, to append to a message. It is empty if there are none. */
export function adviceOnInherited(variables: string): string {
  if (variables === "") return "";
  return ` The environment has ${printable(clip(variables, 400))}, which can drop telemetry or send it elsewhere.`;
}
