import type { Field, Layout } from "../wire/layout";
import { Char, type JsonScanner } from "./scanner";

/** What OTLP called these fields before version 0.15. */
const OLD_NAMES: Record<string, string | undefined> = {
  scope: "instrumentation_library",
  scope_spans: "instrumentation_library_spans",
  scope_metrics: "instrumentation_library_metrics",
  scope_logs: "instrumentation_library_logs",
  log_records: "logs",
};

interface Spelling {
  /** The name with its quotes and colon, as a compact encoder writes it. */
  key: Buffer;
  field: Field;
}

/** The names that a message's fields go by in JSON. */
export class FieldNames {
  private static readonly known: FieldNames[] = [];
  private readonly byName = new Map<string, Field>();
  private readonly byLowerName = new Map<string, Field>();
  /** The usual spellings, by the low five bits of their first letter, so that most keys are found without a string. */
  private readonly byInitial: Spelling[][] = Array.from({ length: 32 }, () => []);

  static of(layout: Layout): FieldNames {
    return (FieldNames.known[layout.id] ??= new FieldNames(layout));
  }

  private constructor(layout: Layout) {
    for (const field of layout.fields) {
      const old = OLD_NAMES[field.name];
      const oldNames = old === undefined ? [] : [old, old.replace(/_./g, ([, letter]) => letter.toUpperCase())];
      for (const name of [field.jsonName, field.name, ...oldNames]) {
        this.byName.set(name, field);
        this.byLowerName.set(name.toLowerCase(), field);
      }
      this.byInitial[field.jsonName.charCodeAt(0) & 31].push({ key: Buffer.from(`"${field.jsonName}":`), field });
    }
  }

  /** Reads a key and its colon. If the key is unknown, the scanner's last string is that key. */
  read(scanner: JsonScanner): Field | undefined {
    scanner.peek();
    const { bytes, at } = scanner;
    const spellings = this.byInitial[bytes[at + 1] & 31];
    for (let n = 0; n < spellings.length; n++) {
      const { key, field } = spellings[n];
      let i = key.length - 1;
      while (i >= 0 && bytes[at + i] === key[i]) i--;
      if (i < 0) {
        scanner.at += key.length;
        return field;
      }
    }
    scanner.string();
    scanner.expect(Char.Colon);
    return this.byName.get(scanner.text());
  }

  /** The field meant by a name in another case, such as `TraceId` or `traceID`. */
  ignoringCase(name: string): Field | undefined {
    return this.byLowerName.get(name.toLowerCase());
  }
}
