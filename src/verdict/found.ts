import type { KindName } from "../common/api/kinds";
import type { Hit } from "../store/batch";

/** A record of any kind. */
export interface Found extends Hit {
  kind: KindName;
}
