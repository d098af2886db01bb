import { asBuffer } from "../../codec/wire/as-buffer";
import { keepBytes, keepOffsets, type Offsets } from "./keep";

/** What a record arrived under. The records of one scope entry share these four. */
export const enum Context {
  Resource = 0,
  Scope = 1,
  ResourceSchemaUrl = 2,
  ScopeSchemaUrl = 3,
}

/** Where something lies in a buffer. No field's value starts at zero, so `ABSENT` is unambiguous. */
export type Range = readonly [start: number, end: number];
export const ABSENT: Range = [0, 0];

/** A record takes three numbers in `ranges`, and the four contexts of a scope entry take eight in `contexts`. */
const RECORD_WIDTH = 3;
const CONTEXT_WIDTH = 8;

/**
 * The records of one export: the bytes that arrived, and where each record lies in them. Never changed once built.
 * Every range has been checked and normalized, so readers need not expect a flaw or a repeated singular field.
 */
export class Records {
  readonly count: number;

  constructor(
    readonly bytes: Buffer,
    /** For each record its start, its end, and where its four contexts begin in `contexts`. */
    private readonly ranges: Offsets,
    private readonly contexts: Offsets,
    /** The tables that profiles refer to. */
    readonly dictionary: Range,
    /**
     * The share of `bytes` that counts towards these records. It is less than all if other Records share the buffer.
     */
    private readonly ownBytes = bytes.length,
  ) {
    this.count = ranges.length / RECORD_WIDTH;
  }

  /** Rebuilds records that have passed between threads, and so have lost their class. */
  static revive({ bytes, ranges, contexts, dictionary }: Records): Records {
    return new Records(keepBytes(asBuffer(bytes)), ranges, contexts, dictionary);
  }

  get sizeBytes(): number {
    return this.ownBytes + (this.ranges.length + this.contexts.length) * Uint32Array.BYTES_PER_ELEMENT;
  }

  /**
   * Splits the records into parts of at most `max`. The parts share the bytes, and each counts its share of their size.
   */
  inParts(max: number): Records[] {
    const { bytes, ranges, contexts, dictionary, count } = this;
    if (count <= max || !(ranges instanceof Uint32Array)) return [this];
    const parts = Math.ceil(count / max);
    const contextBytes = contexts.length * Uint32Array.BYTES_PER_ELEMENT;
    const share = Math.floor((bytes.length + contextBytes) / parts) - contextBytes;
    return Array.from({ length: parts }, (_, part) => {
      const some = ranges.subarray(part * max * RECORD_WIDTH, (part + 1) * max * RECORD_WIDTH);
      return new Records(bytes, some, contexts, dictionary, share);
    });
  }

  start(index: number): number {
    return this.ranges[index * RECORD_WIDTH];
  }

  end(index: number): number {
    return this.ranges[index * RECORD_WIDTH + 1];
  }

  contextStart(index: number, context: Context): number {
    return this.contexts[this.ranges[index * RECORD_WIDTH + 2] + context * 2];
  }

  contextEnd(index: number, context: Context): number {
    return this.contexts[this.ranges[index * RECORD_WIDTH + 2] + context * 2 + 1];
  }

  /** The first record after this one that came under another scope entry, or `count`. */
  nextScope(index: number): number {
    const scope = this.ranges[index * RECORD_WIDTH + 2];
    while (index < this.count && this.ranges[index * RECORD_WIDTH + 2] === scope) index++;
    return index;
  }

  slice(index: number): Buffer {
    return this.bytes.subarray(this.start(index), this.end(index));
  }

  contextSlice(index: number, context: Context): Buffer {
    return this.bytes.subarray(this.contextStart(index, context), this.contextEnd(index, context));
  }

  filter(keep: (index: number) => boolean): Records {
    return this.pick(Array.from({ length: this.count }, (_, index) => index).filter(keep));
  }

  /** Some of the records, in the same bytes. */
  pick(indexes: number[]): Records {
    const ranges: number[] = [];
    for (const index of indexes) ranges.push(this.start(index), this.end(index), this.ranges[index * RECORD_WIDTH + 2]);
    return new Records(this.bytes, keepOffsets(ranges), this.contexts, this.dictionary);
  }
}

export class RecordsBuilder {
  private readonly ranges: number[] = [];
  private readonly contexts: number[] = [];

  /** Sets the context of the records that follow, in the order of `Context`. */
  enter(contexts: readonly Range[]): void {
    for (const [start, end] of contexts) this.contexts.push(start, end);
  }

  add(start: number, end: number): void {
    this.ranges.push(start, end, this.contexts.length - CONTEXT_WIDTH);
  }

  build(bytes: Buffer, dictionary: Range): Records {
    return new Records(keepBytes(bytes), keepOffsets(this.ranges), keepOffsets(this.contexts), dictionary);
  }
}
