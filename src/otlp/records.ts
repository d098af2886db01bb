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
    private readonly ranges: Uint32Array,
    private readonly contexts: Uint32Array,
    /** The tables that profiles refer to. */
    readonly dictionary: Range,
  ) {
    this.count = ranges.length / RECORD_WIDTH;
  }

  get sizeBytes(): number {
    return this.bytes.length + this.ranges.byteLength + this.contexts.byteLength;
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

  slice(index: number): Buffer {
    return this.bytes.subarray(this.start(index), this.end(index));
  }

  contextSlice(index: number, context: Context): Buffer {
    return this.bytes.subarray(this.contextStart(index, context), this.contextEnd(index, context));
  }

  filter(keep: (index: number) => boolean): Records {
    const ranges = this.ranges.filter((_, at) => keep(Math.floor(at / RECORD_WIDTH)));
    return new Records(this.bytes, ranges, this.contexts, this.dictionary);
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
    return new Records(owned(bytes), new Uint32Array(this.ranges), new Uint32Array(this.contexts), dictionary);
  }
}

/** A buffer may be a slice of a pool or of a socket's read, and keeping the slice would keep all of that. */
function owned(bytes: Buffer): Buffer {
  if (bytes.buffer.byteLength <= bytes.length * 1.05 + 16) return bytes;
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  copy.set(bytes);
  return copy;
}
