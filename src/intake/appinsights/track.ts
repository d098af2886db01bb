import { isUtf8 } from "node:buffer";
import type { KindName } from "../../common/api/kinds";
import type { ItemError } from "../../common/api/replies";
import { Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { readExport, type RecordSet } from "../otlp/read-export";
import { SIGNALS } from "../otlp/signals";
import { type Item, readItem, UNSAMPLED_RATE } from "./item";
import { JsonNode } from "./json-node";
import { OtlpCopy } from "./otlp-copy";
import { ItemRecordSets } from "./record-sets";

const MAX_LINES = 20;

/** One request's items, each read on its own. */
export class Track {
  readonly errors: ItemError[] = [];
  readonly services = new Set<string>();
  /** For each kind of which the sender keeps only a share, the lowest share that it stated, in percent. */
  readonly sampleRates = new Map<KindName, number>();
  /** By problem, the first item that had it. */
  private readonly warnings = new Map<string, number>();
  private readonly recordSets = new ItemRecordSets();
  private readonly copy: OtlpCopy | undefined;
  private index = -1;

  constructor(private readonly options: { strict: boolean; appInsightsAsOtlp: boolean }) {
    this.copy = options.appInsightsAsOtlp ? new OtlpCopy((problem) => this.warn(problem)) : undefined;
  }

  add(text: Buffer): void {
    this.index++;
    try {
      const root = JsonNode.parse(text);
      const item = readItem(root);
      if (typeof item === "string") return this.tolerate(`its type ${quote(item, 60)} is not one that is stored`);
      if (!isUtf8(text))
        throw new Refusal("invalid", "It is not UTF-8. Convert it, or name its charset in Content-Type.");
      this.recordSets.add(item);
      this.copy?.add(item);
      this.noteSampling(item);
      this.services.add(item.tags.get("ai.cloud.role") ?? "");
    } catch (error) {
      if (!(error instanceof Refusal) || error.kind !== "invalid") throw error;
      this.errors.push({ index: this.index, statusCode: 400, message: error.message });
    }
  }

  /** Rejects the next item without reading it. */
  reject(message: string): void {
    this.errors.push({ index: ++this.index, statusCode: 400, message });
  }

  /** All that is to be stored. */
  finish(): [KindName, RecordSet[]][] {
    const copies = (this.copy?.requests() ?? []).map(([signal, body]): [KindName, RecordSet[]] => {
      const { recordSets, problems } = readExport(SIGNALS[signal], { format: "json", body });
      if (problems.rejected > 0)
        throw new Refusal("invalid", `The items cannot be kept as OTLP. ${problems.lines()[0]}`);
      return [signal, recordSets];
    });
    return [...this.recordSets.finish(), ...copies];
  }

  /** The rejections and warnings, as the journal shows them. */
  lines(): string[] {
    return [
      ...this.errors.slice(0, MAX_LINES).map(({ index, message }) => `Rejected: item ${index}: ${message}`),
      ...[...this.warnings].map(([problem, index]) => `Warning: item ${index}: ${problem}`),
    ];
  }

  private noteSampling({ kind: { name }, envelope: { sampleRate = UNSAMPLED_RATE } }: Item): void {
    if (sampleRate < (this.sampleRates.get(name) ?? UNSAMPLED_RATE)) this.sampleRates.set(name, sampleRate);
  }

  private tolerate(problem: string): void {
    if (this.options.strict) throw new Refusal("invalid", problem);
    this.warn(problem);
  }

  private warn(problem: string): void {
    if (this.warnings.size < MAX_LINES && !this.warnings.has(problem)) this.warnings.set(problem, this.index);
  }
}
