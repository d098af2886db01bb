import { invalid } from "../../common/refusal";
import { quote } from "../../common/text/quote";

// The values of headers and of query parameters. Each function passes undefined through, and names the value if it is wrong.

export function readFlag(name: string, text: string | undefined): boolean | undefined {
  if (text === undefined) return undefined;
  if (text === "true" || text === "false") return text === "true";
  throw invalid(name, `must be true or false, not ${quote(text)}`);
}

/** `otherChoices` is what else the value may be, such as "first, all, or ". */
export function readCount(name: string, text: string | undefined, max: number, otherChoices = ""): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) <= max) return Number(text);
  throw invalid(name, `must be ${otherChoices}a whole number from 0 to ${max}, not ${quote(text)}`);
}
