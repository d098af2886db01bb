import type { Rule } from "../rule";
import { GEN_AI_RULES } from "./gen-ai";
import { METRIC_RULES } from "./metrics";
import { NAME_RULES } from "./names";
import { PRESENCE_RULES } from "./presence";
import { RESOURCE_RULES } from "./resources";
import { SPAN_RULES } from "./spans";
import { TRACE_RULES } from "./traces";
import { VALUE_RULES } from "./types-and-units";

/** Every finding that a check can give. Most ids are those of Weaver, the conformance suite and the Instrumentation Score. */
export const RULES: Rule[] = [
  ...VALUE_RULES,
  ...NAME_RULES,
  ...PRESENCE_RULES,
  ...SPAN_RULES,
  ...GEN_AI_RULES,
  ...RESOURCE_RULES,
  ...TRACE_RULES,
  ...METRIC_RULES,
];
