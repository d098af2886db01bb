import type { PlainSpan } from "../../../common/api/plain";
import { inline } from "../../../common/text/inline";
import { quote } from "../../../common/text/quote";
import type { Problems, Rule } from "../rule";
import { isGenAi } from "../span-definition";
import { about } from "./spans";

const OPERATION = "gen_ai.operation.name";

interface Operation {
  /** The key whose value follows the operation in the span's name. */
  namedBy: string;
  kinds: string[];
  /** What its definition requires, or recommends without a condition, less the sampling parameters and cache counts. */
  expects: string[];
}

const PROVIDER = "gen_ai.provider.name";
const USAGE = ["gen_ai.response.finish_reasons", "gen_ai.usage.input_tokens", "gen_ai.usage.output_tokens"];
const INFERENCE: Operation = {
  namedBy: "gen_ai.request.model",
  kinds: ["client"],
  expects: [PROVIDER, "gen_ai.response.id", "gen_ai.response.model", ...USAGE],
};
const OPERATIONS = new Map<unknown, Operation>(
  Object.entries({
    chat: INFERENCE,
    generate_content: INFERENCE,
    text_completion: INFERENCE,
    embeddings: {
      ...INFERENCE,
      expects: [
        PROVIDER,
        "gen_ai.request.encoding_formats",
        "gen_ai.response.model",
        "gen_ai.usage.input_tokens",
        "gen_ai.embeddings.dimension.count",
      ],
    },
    retrieval: { namedBy: "gen_ai.data_source.id", kinds: ["client"], expects: [] },
    create_agent: { namedBy: "gen_ai.agent.name", kinds: ["client"], expects: [PROVIDER] },
    invoke_agent: { namedBy: "gen_ai.agent.name", kinds: ["client", "internal"], expects: [PROVIDER, ...USAGE] },
    execute_tool: { namedBy: "gen_ai.tool.name", kinds: ["internal"], expects: ["gen_ai.tool.name"] },
    invoke_workflow: { namedBy: "gen_ai.workflow.name", kinds: ["internal"], expects: [] },
  }),
);

/** The current keys, and the older ones with or without the index of a message. */
const CONTENT_KEY = /^gen_ai\.((input|output)\.messages|system_instructions|(prompt|completion)(\.\d+\.content)?)$/;

/** The conformance suite's rules on the spans of generative AI. Its conventions are not stable, so none is a violation here. */
export const GEN_AI_RULES: Rule[] = [
  {
    id: "genai_span_name_format",
    level: "improvement",
    reads: [OPERATION, ...new Set([...OPERATIONS.values()].map(({ namedBy }) => namedBy))],
    span: ofKnownOperation((span, { namedBy }) => {
      const proper = [span.attributes[OPERATION], span.attributes[namedBy]]
        .flatMap((part) => (part === undefined ? [] : inline(part)))
        .join(" ");
      return (
        span.name !== proper &&
        about(span, `It is named by its operation, and by ${namedBy} if it has that. Name it ${quote(proper)}.`)
      );
    }),
  },
  {
    id: "genai_span_kind_unexpected",
    level: "improvement",
    span: ofKnownOperation(
      (span, { kinds }) =>
        !kinds.includes(String(span.kind)) && about(span, `Its kind is ${span.kind}. Make it ${kinds.join(" or ")}.`),
    ),
  },
  {
    id: "genai_expected_attribute_missing",
    level: "improvement",
    span: ofKnownOperation(({ kind, attributes }, { kinds, expects }) => {
      const isRemote = kinds.includes("client") && (kind === "client" || !kinds.includes("internal"));
      const message = `It is missing, and the conventions expect it of ${inline(attributes[OPERATION])}. Set it.`;
      return [...expects, ...(isRemote ? ["server.address"] : [])]
        .filter((key) => !(key in attributes))
        .map((subject) => ({ subject, message }));
    }),
  },
  {
    id: "genai_operation_name_unknown",
    level: "improvement",
    span: (span) =>
      isGenAi(span) &&
      !OPERATIONS.has(span.attributes[OPERATION]) && {
        subject: OPERATION,
        message: `${quote(inline(span.attributes[OPERATION]), 40)} is none of ${[...OPERATIONS.keys()].join(", ")}.`,
      },
  },
  {
    id: "genai_content_captured",
    level: "information",
    attribute: ({ key }) =>
      CONTENT_KEY.test(key) && {
        subject: key.replace(/\.\d+\./, ".*."),
        message:
          "Prompts, completions or instructions are exported, and they may hold personal data. Check that this is meant.",
      },
  },
];

function ofKnownOperation(judge: (span: PlainSpan, operation: Operation) => Problems): Rule["span"] {
  return (span) => {
    const operation = OPERATIONS.get(span.attributes[OPERATION]);
    return operation && judge(span, operation);
  };
}
