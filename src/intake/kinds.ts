import { ALL_KINDS, isKindName, type KindName } from "../common/api/kinds";
import { Refusal } from "../common/refusal";
import { suggest } from "../common/text/nearest";
import { quote } from "../common/text/quote";
import { ITEM_KINDS } from "./appinsights/kinds";
import type { Kind } from "./kind";
import { SIGNALS } from "./otlp/signals";

export const KINDS: Record<KindName, Kind> = { ...SIGNALS, ...ITEM_KINDS };

/** Finds a kind by its name, or refuses with a suggestion. `others` are further names that the caller accepts. */
export function kindNamed(name: string, refusalKind: "not-found" | "no-such-thing", ...others: string[]): Kind {
  if (isKindName(name)) return KINDS[name];
  const known = ALL_KINDS.filter((kind) => kind.includes("/") === name.includes("/"));
  const advice = suggest(name === "traces" ? "span" : name, [...known, ...others]);
  throw new Refusal(refusalKind, `There is no signal ${quote(name)}; ${advice}`, { code: "unknown-signal" });
}
