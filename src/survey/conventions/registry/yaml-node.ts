import { readFileSync, statSync } from "node:fs";
import { type Document, isNode, LineCounter, parseDocument, visit, type YAMLError } from "yaml";
import { toUtf8 } from "../../../codec/json/to-utf8";
import { messageOf, Refusal } from "../../../common/refusal";
import { printable } from "../../../common/text/quote";

const MAX_FILE_BYTES = 8 * 1024 * 1024;
const MAX_ALIASES = 1000;
const MAX_DEPTH = 32;
const DEEP_INDENT = " ".repeat(2 * MAX_DEPTH);
/** Each line that is indented takes another parse of its file. This is about a second's worth. */
const MAX_REPARSED_BYTES = 2 * 1024 * 1024;

interface File {
  path: string;
  document: Document;
  lines: LineCounter;
}

/** A value in a YAML file that knows where it stands, so that every complaint has a file and a line. */
export class YamlNode {
  private constructor(
    readonly value: unknown,
    private readonly file: File,
    private readonly steps: (string | number)[],
  ) {}

  static read(path: string): YamlNode {
    const file = parseLeniently(path);
    try {
      return new YamlNode(file.document.toJS({ maxAliasCount: MAX_ALIASES }), file, []);
    } catch (thrown) {
      let offset = 0;
      visit(file.document, { Alias: (_, alias) => void (offset = alias.range?.[0] ?? offset) });
      throw faultAt(file, offset, messageOf(thrown));
    }
  }

  get isSet(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  get isMap(): boolean {
    return this.isSet && typeof this.value === "object" && !Array.isArray(this.value);
  }

  keys(): string[] {
    if (this.isSet && !this.isMap) throw this.fault("must be a map");
    return Object.keys(this.value ?? {});
  }

  /** A member of a map. Every member of what is unset is unset. */
  get(key: string): YamlNode {
    return this.child(key, this.keys().includes(key) ? (this.value as Record<string, unknown>)[key] : undefined);
  }

  list(): YamlNode[] {
    if (this.isSet && !Array.isArray(this.value)) throw this.fault("must be a list");
    return ((this.value ?? []) as unknown[]).map((item, i) => this.child(i, item));
  }

  text(): string {
    if (typeof this.value === "string" || typeof this.value === "number") return String(this.value);
    throw this.fault(this.isSet ? "must be text" : "is missing");
  }

  optionalText(): string | undefined {
    return this.isSet ? this.text() : undefined;
  }

  /** Another value in its place, such as the same content in another syntax. */
  standingFor(value: unknown): YamlNode {
    return new YamlNode(value, this.file, this.steps);
  }

  fault(problem: string): Refusal {
    // What is missing, or came by way of an alias, has no place of its own.
    const nodes = this.steps.map((_, i) => this.file.document.getIn(this.steps.slice(0, i + 1), true));
    const name = this.steps.findLast((step) => typeof step === "string") ?? "the file";
    return faultAt(this.file, nodes.findLast(isNode)?.range?.[0] ?? 0, `${name} ${problem}`);
  }

  private child(step: string | number, value: unknown): YamlNode {
    // An alias can stand inside its own anchor.
    if (this.steps.length === MAX_DEPTH) throw this.fault(`nests deeper than ${MAX_DEPTH} levels`);
    return new YamlNode(value, this.file, [...this.steps, step]);
  }
}

/**
 * YAML wants each further line of a quoted text or a list in brackets to be indented. Weaver's parser does not, and older
 * releases of the conventions rely on that. Such lines are indented here one by one, which keeps every line's number.
 */
function parseLeniently(path: string): File {
  const parse = (text: string): File => {
    const lines = new LineCounter();
    return { path, lines, document: parseDocument(text, { lineCounter: lines, prettyErrors: false, merge: true }) };
  };
  let text = readText(path);
  const asWritten = parse(text);
  let file = asWritten;
  for (let parsedBytes = 0; file.document.errors.length > 0; parsedBytes += text.length) {
    const lineStart = underIndentedLine(text, file.document.errors[0]);
    if (lineStart === undefined || parsedBytes > MAX_REPARSED_BYTES) {
      const [{ pos, message }] = asWritten.document.errors;
      throw faultAt(asWritten, pos[0], message);
    }
    text = text.slice(0, lineStart) + DEEP_INDENT + text.slice(lineStart);
    file = parse(text);
  }
  return file;
}

/** Where the line starts whose lack of indentation would explain an error. */
function underIndentedLine(text: string, { message, pos: [offset] }: YAMLError): number | undefined {
  if (!/^Missing closing ['"]quote|must be sufficiently indented/.test(message)) return undefined;
  const distance = text.slice(offset).search(/\S/);
  if (distance < 0) return undefined;
  const lineStart = text.lastIndexOf("\n", offset + distance) + 1;
  return text.startsWith(DEEP_INDENT, lineStart) ? undefined : lineStart;
}

function readText(path: string): string {
  try {
    if (statSync(path).size > MAX_FILE_BYTES) throw new Error("it is larger than 8 MiB");
    return toUtf8(readFileSync(path)).toString();
  } catch (error) {
    throw new Refusal(
      "invalid",
      printable(`${path} cannot be read: ${(error as NodeJS.ErrnoException).code ?? messageOf(error)}.`),
    );
  }
}

function faultAt({ path, lines }: File, offset: number, problem: string): Refusal {
  return new Refusal(
    "invalid",
    printable(`${path}:${Math.max(lines.linePos(offset).line, 1)}: ${problem.replace(/([^?.])$/, "$1.")}`),
  );
}
