import {
  AnyValueSchema,
  InstrumentationScopeSchema,
  KeyValueSchema,
} from "../../../gen/opentelemetry/proto/common/v1/common_pb";
import { ResourceSchema } from "../../../gen/opentelemetry/proto/resource/v1/resource_pb";
import { layoutOf } from "../../codec/wire/layout";

/** How many arrays and maps may stand inside one another, in a value or in a filter. */
export const MAX_NESTING = 64;

/** protobuf-es counts messages, and a map takes three a level. Its default of 100 would refuse what we accept. */
export const DECODE_OPTIONS = { recursionLimit: 512 };

export const ANY_VALUE = layoutOf(AnyValueSchema);
export const KEY_VALUE = layoutOf(KeyValueSchema);
export const RESOURCE = layoutOf(ResourceSchema);
export const SCOPE = layoutOf(InstrumentationScopeSchema);

export const enum KeyValueField {
  Key = 1,
  Value = 2,
  KeyIndex = 3,
}
