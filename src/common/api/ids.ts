import { invalid } from "../refusal";
import { quote } from "../text/quote";

/** Reads an id of so many hex digits, in lower case. Throws a Refusal that gives `name` if the text is no such id. */
export function readId(name: string, text: string, digits: number): string {
  if (text.length === digits && /^[\da-f]+$/i.test(text)) return text.toLowerCase();
  throw invalid(name, `must be ${digits} hex digits, not ${quote(text)}`);
}
