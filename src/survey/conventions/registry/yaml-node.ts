import { readFileSync, statSync } from "node:fs";
import { type Document, isNode, LineCounter, parseDocument, visit } from "yaml";
import { toUtf8 } from "../../../codec/json/to-utf8";
import { messageOf, Refusal } from "../../../common/refusal";
import { printable } from "../../../common/text/quote";

const MAX_FILE_BYTES = 8 * 1024 * 1024;
const MAX_ALIASES = 1000;
const MAX_DEPTH = 32;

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
    const lines = new LineCounter();
    const file = {
      path,
      lines,
      document: parseDocument(readText(path), { lineCounter: lines, prettyErrors: false, merge: true }),
    };
    const [error] = file.document.errors;
    if (error !== undefined) throw faultAt(file, error.pos[0], error.message);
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
