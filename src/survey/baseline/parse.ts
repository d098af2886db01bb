import { isUtf8 } from "node:buffer";
import { toUtf8 } from "../../codec/json/to-utf8";
import { SPAN_KINDS, TEMPORALITIES } from "../../common/api/plain";
import { Refusal } from "../../common/refusal";
import { suggest } from "../../common/text/nearest";
import { quote } from "../../common/text/quote";
import {
  type Baseline,
  type Entry,
  type Fact,
  IDENTIFYING_FACTS,
  identityOf,
  isOverflow,
  TOO_MANY,
  type Word,
  WORDS,
} from "./entry";
import { FIRST_WORD, FORMAT_VERSION, INDENT, LAST_LINE, OPTIONAL, PREAMBLE } from "./print";

const MERGE_MARKER = /^([<=>|])\1{6}(\s|$)/;
const TEXT = String.raw`"(?:[^"\\]|\\.)*"|[^\s"=]+`;
/** A comment; or a word or name; or a fact with its value. */
const TOKEN = new RegExp(String.raw`\s*(?:(?<comment>#.*)|(?<text>${TEXT})(?:=(?<value>${TEXT}))?(?=\s|$))`, "y");

const SCALARS = ["string", "number", "boolean", "bytes", "map"];
/** A misspelt value would read as a change in every run, or hide one. */
const CHOICES: Partial<Record<Fact, readonly string[]>> = {
  kind: SPAN_KINDS,
  type: [...SCALARS, "null", "[]", ...[...SCALARS, "array", "mixed"].map((type) => `${type}[]`)],
  instrument: ["counter", "updowncounter", "gauge", "histogram", "exponential_histogram", "summary"],
  temporality: TEMPORALITIES,
  names: [TOO_MANY],
  values: ["unbounded"],
};
const REQUIRED_FACTS: Partial<Record<Word, Fact[]>> = {
  resource: ["type"],
  attribute: ["type"],
  span: ["kind"],
  metric: ["instrument", "unit"],
  finding: ["subject"],
};

/** Whether a file that begins with these bytes is meant as a baseline, be it a damaged one. */
export function looksLikeBaseline(head: Buffer): boolean {
  // Dropping the zeros reads UTF-16 well enough to tell.
  const text = head.toString("latin1").replaceAll("\0", "");
  return new RegExp(String.raw`^\W{0,3}(${FIRST_WORD}\s|<{7}\s)`, "m").test(text);
}

/** Throws a Refusal that names the file and the line. Line ends and a byte-order mark make no difference. */
export function parseBaseline(bytes: Buffer, fileName: string): Baseline {
  const faultAt = (index: number, problem: string): Refusal =>
    new Refusal("invalid", `${fileName}:${index + 1}: ${problem}`);
  const lines = decode(bytes, fileName)
    .split(/\r\n|\r|\n/)
    .map((line) => line.trimEnd());
  const conflict = lines.findIndex((line) => MERGE_MARKER.test(line));
  if (conflict >= 0)
    throw faultAt(
      conflict,
      "This is a merge marker. Resolve the conflict, or take either side and update the baseline.",
    );

  const first = Math.max(
    lines.findIndex((line) => line !== "" && !isComment(line)),
    0,
  );
  const version = new RegExp(String.raw`^${FIRST_WORD} +([1-9]\d*)$`).exec(lines[first])?.[1];
  if (version === undefined)
    throw faultAt(first, `This is no baseline, since it does not begin with "${FIRST_WORD} ${FORMAT_VERSION}".`);
  if (Number(version) > FORMAT_VERSION)
    throw faultAt(
      first,
      `This baseline has the format ${version}, and this release reads up to ${FORMAT_VERSION}. Upgrade odd-harness.`,
    );
  const last = lines.findLastIndex((line) => line !== "" && !isComment(line));
  if (lines[last] !== LAST_LINE)
    throw faultAt(last, `The file does not end with the line "${LAST_LINE}", so it may have been cut off.`);

  const tree = new TreeBuilder();
  for (const [index, line] of lines.entries()) {
    try {
      if (index !== first && index !== last) tree.add(line);
    } catch (error) {
      throw error instanceof Refusal ? faultAt(index, error.message) : error;
    }
  }
  if (tree.services.length === 0) throw faultAt(last, "This baseline has no service, and so would guard nothing.");
  return tree.services;
}

function decode(bytes: Buffer, fileName: string): string {
  try {
    const text = toUtf8(bytes);
    if (isUtf8(text)) return text.toString();
  } catch {
    // That error speaks of JSON.
  }
  throw new Refusal("invalid", `${fileName}: This is no baseline, since it is not text in UTF-8 or UTF-16.`);
}

function isComment(line: string): boolean {
  return line.trimStart().startsWith("#");
}

function fault(problem: string): Refusal {
  return new Refusal("invalid", problem);
}

/** A suggestion that ends its sentence. */
function advice(typed: string, known: readonly string[]): string {
  return suggest(typed, known).replace(/[^?]$/, "$&.");
}

class TreeBuilder {
  readonly services: Entry[] = [];
  /** The entries that the next line can stand under, outermost first, each with what is under it so far. */
  private readonly open = [{ words: ["service"] as Word[], children: this.services, identities: new Set<string>() }];
  private comments: string[] = [];

  add(line: string): void {
    const text = line.trimStart();
    if (text === "" || PREAMBLE.includes(text)) return;
    if (isComment(text)) {
      this.comments.push(text);
      return;
    }
    const indent = line.slice(0, -text.length);
    const depth = indent.length / INDENT.length;
    if (!/^ *$/.test(indent) || this.open[depth] === undefined)
      throw fault("The line must be indented by two spaces for each entry that it stands under.");
    this.open.length = depth + 1;
    const parent = this.open[depth];
    const entry = readEntry(text, parent.words, this.comments);
    if (parent.identities.has(identityOf(entry)))
      throw fault(`The ${entry.word} ${quote(entry.name)} stands here a second time. Keep one of the two.`);
    parent.identities.add(identityOf(entry));
    parent.children.push(entry);
    this.open.push({ words: WORDS[entry.word].children, children: entry.children, identities: new Set() });
    this.comments = [];
  }
}

function readEntry(line: string, words: Word[], comments: string[]): Entry {
  const { tokens, comment } = tokensOf(line);
  const [first, name, ...rest] = tokens;
  const word = words.find((known) => known === first.text && first.value === undefined);
  if (word === undefined) throw fault(`${quote(first.text)} cannot stand here; ${advice(first.text, words)}`);
  if (name === undefined || name.value !== undefined) throw fault(`The ${word} has no name.`);
  const entry: Entry = {
    word,
    name: name.text,
    facts: {},
    isOptional: false,
    comments: [...comments, ...comment],
    children: [],
  };
  for (const { text, value } of rest) {
    if (text === OPTIONAL && value === undefined) entry.isOptional = true;
    else addFact(entry, text, value);
  }
  const lacking = REQUIRED_FACTS[word]?.find((fact) => entry.facts[fact] === undefined);
  if (lacking !== undefined && !isOverflow(entry)) throw fault(`The ${word} has no ${lacking}.`);
  return entry;
}

function addFact({ word, facts }: Entry, name: string, value: string | undefined): void {
  const fact = [...WORDS[word].facts, "names" as const].find((known) => known === name);
  if (fact === undefined || value === undefined)
    throw fault(
      `${quote(name)} is unknown; ${advice(name, [OPTIONAL, ...WORDS[word].facts.map((known) => `${known}=`)])}`,
    );
  const choices = CHOICES[fact];
  if (choices?.includes(value) === false) throw fault(`${quote(value)} is no ${fact}; ${advice(value, choices)}`);
  if (IDENTIFYING_FACTS.includes(fact) && facts[fact] !== undefined)
    throw fault(`The ${word} can have only one ${fact}.`);
  facts[fact] = [...new Set([...(facts[fact] ?? []), value])];
}

function tokensOf(line: string): { tokens: { text: string; value: string | undefined }[]; comment: string[] } {
  const tokens = [];
  for (TOKEN.lastIndex = 0; TOKEN.lastIndex < line.length;) {
    const rest = line.slice(TOKEN.lastIndex).trim();
    const found = TOKEN.exec(line)?.groups as Record<string, string | undefined> | undefined;
    if (found === undefined)
      throw fault(`${quote(rest, 40)} cannot be read. A text with spaces is written as a JSON string.`);
    if (found.comment !== undefined) return { tokens, comment: [found.comment] };
    tokens.push({
      text: unquoted(found.text ?? ""),
      value: found.value === undefined ? undefined : unquoted(found.value),
    });
  }
  return { tokens, comment: [] };
}

function unquoted(text: string): string {
  // An editor turns straight quotes into curly ones, and a name in those would never be seen again.
  if (/^[“”„‘’']/.test(text)) throw fault(`${quote(text, 40)} must be in straight double quotes.`);
  try {
    return text.startsWith('"') ? (JSON.parse(text) as string) : text;
  } catch {
    throw fault(`${quote(text, 40)} is not a JSON string.`);
  }
}
