import { Refusal } from "../refusal";
import { printable } from "../text/quote";

const PIECE = /"((?:[^"\\]|\\.)*)"|'([^']*)'|([^\s"']+)|(\s+)|(["'])/gs;
const ESCAPE = /\\(?:["\\nrt]|u[\da-fA-F]{4})/g;

/**
 * Splits a line of terms at white space. Quotes hold a term's spaces together. Between double quotes, JSON's
 * `\"`, `\\`, `\n`, `\r`, `\t` and `\uXXXX` are read, and any other backslash stays, for regular expressions.
 */
export function splitTerms(line: string): string[] {
  const terms: string[] = [];
  let isInsideTerm = false;
  for (const [, double, single, bare, space, stray] of line.matchAll(PIECE)) {
    if (stray !== undefined) throw new Refusal("invalid", `A ${stray} opens a quote that is never closed.`);
    if (space === undefined) {
      const text = double?.replace(ESCAPE, (escape) => JSON.parse(`"${escape}"`) as string) ?? single ?? bare;
      terms.push((isInsideTerm ? terms.pop() : "") + text);
    }
    isInsideTerm = space === undefined;
  }
  return terms;
}

/** A line without its comment, which begins with a `#` that stands first or after a space, outside quotes. */
export function withoutComment(line: string): string {
  for (const { 0: piece, index } of line.matchAll(PIECE))
    if (piece.startsWith("#") && /^\s?$/.test(line.charAt(index - 1))) return line.slice(0, index);
  return line;
}

/** The line that `splitTerms` reads back as these terms. */
export function joinTerms(terms: readonly string[]): string {
  return terms.map(quoteTerm).join(" ");
}

function quoteTerm(term: string): string {
  const [, head = "", value = term] = /^([^\s"'\p{Cc}]*?(?:!=|!~|>=|<=|[=~><]))(.*)$/su.exec(term) ?? [];
  if (!/[\s"'\p{Cc}]/u.test(value)) return term;
  return `${head}"${printable(value.replace(/["\\]/g, "\\$&"))}"`;
}
