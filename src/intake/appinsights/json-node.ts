import { Char, JsonScanner } from "../../codec/json/scanner";
import { invalid, type Refusal } from "../../common/refusal";
import { parseDouble } from "../../common/text/decimal";
import { clip, printable } from "../../common/text/quote";
import { takeValue } from "./framing";

const NULL = Buffer.from("null");
const MAX_MEMBERS = 10_000;

/** A JSON value that knows its path, so that every complaint has one. It keeps its text, and so every digit. */
export class JsonNode {
  private fields: Map<string, JsonNode> | undefined;

  constructor(
    private readonly bytes: Buffer,
    private readonly path = "",
  ) {}

  /** Throws a Refusal unless the text is one value. */
  static parse(text: Buffer): JsonNode {
    const json = new JsonScanner(text);
    const node = new JsonNode(takeValue(json));
    if (json.peek() !== Char.End) throw json.unexpected("the end of the item");
    return node;
  }

  get isSet(): boolean {
    return this.bytes[0] !== Char.LowerN;
  }

  /** A member, whatever the case of its name. Every member of what is unset is unset. */
  get(name: string): JsonNode {
    this.fields ??= this.entries().reduce((fields, [key, node]) => {
      if (fields.has(key.toLowerCase())) throw node.fault("is given twice");
      return fields.set(key.toLowerCase(), node);
    }, new Map<string, JsonNode>());
    return this.fields.get(name.toLowerCase()) ?? this.child(name, NULL);
  }

  /** The members of an object, without those that are null. */
  entries(): [string, JsonNode][] {
    const entries = this.inside(Char.OpenObject, Char.CloseObject, (json): [string, JsonNode] => {
      json.string();
      const key = json.text();
      json.expect(Char.Colon);
      return [key, this.child(key, takeValue(json))];
    });
    return entries.filter(([, node]) => node.isSet);
  }

  list(): JsonNode[] {
    return this.inside(Char.OpenList, Char.CloseList, (json, i) => new JsonNode(takeValue(json), `${this.path}[${i}]`));
  }

  /** A string's content, or the JSON of anything else. */
  asText(): string {
    return this.bytes[0] === Char.Quote ? (JSON.parse(this.bytes.toString()) as string) : this.bytes.toString();
  }

  /** SDKs differ in whether they quote ids, codes and numbers. */
  text(expected = "a string"): string {
    if (this.bytes[0] === Char.OpenObject || this.bytes[0] === Char.OpenList) throw this.mistyped(expected);
    return this.isSet ? this.asText() : "";
  }

  number(): number {
    const value = parseDouble(this.text("a number"));
    if (value === undefined) throw this.mistyped("a number");
    return value;
  }

  mistyped(expected: string): Refusal {
    return this.fault(`must be ${expected}, and is ${new JsonScanner(this.bytes).describeNext()}`);
  }

  fault(problem: string): Refusal {
    return invalid(printable(this.path) || "the item", problem);
  }

  private child(key: string, bytes: Buffer): JsonNode {
    return new JsonNode(bytes, (this.path && `${this.path}.`) + clip(key, 60));
  }

  private inside<T>(open: Char, close: Char, read: (json: JsonScanner, index: number) => T): T[] {
    const json = new JsonScanner(this.bytes);
    const members: T[] = [];
    if (!this.isSet) return members;
    if (!json.take(open)) throw this.mistyped(open === Char.OpenList ? "a list" : "an object");
    for (let more = !json.take(close); more; more = json.more(close)) {
      members.push(read(json, members.length));
      if (members.length > MAX_MEMBERS) throw this.fault(`has over ${MAX_MEMBERS} members`);
    }
    return members;
  }
}
