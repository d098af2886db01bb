import { messageOf } from "../../common/refusal";
import { compileTerms } from "../../common/terms/compile";
import { joinTerms, splitTerms } from "../../common/terms/line";
import { escapePattern } from "../../common/text/regex-and-glob";
import type { ShownSignal } from "./record-list";

const SERVICE = "service=";

/** The terms in the filter box. A word that is no term is searched for everywhere, in any case. */
export function readFilter(signal: ShownSignal, filter: string): { terms: string[]; problem?: string } {
  try {
    const terms = splitTerms(filter).map((word) =>
      /[=~<>]/.test(word) || isTerm(signal, word) ? word : `any~(?i)${escapePattern(word)}`,
    );
    compileTerms(signal, terms);
    return { terms };
  } catch (error) {
    return { terms: [], problem: messageOf(error) };
  }
}

export function serviceIn(terms: string[]): string {
  return terms.find((term) => term.startsWith(SERVICE))?.slice(SERVICE.length) ?? "";
}

/** The same filter, for another service, or for all if that is empty. */
export function withService(filter: string, service: string): string {
  const others = splitTerms(filter).filter((term) => !term.startsWith(SERVICE));
  return joinTerms(service === "" ? others : [SERVICE + service, ...others]);
}

function isTerm(signal: ShownSignal, word: string): boolean {
  try {
    return compileTerms(signal, [word]).length > 0;
  } catch {
    return false;
  }
}
