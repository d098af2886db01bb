/** Reads a stream a little at a time, and can look ahead. */
export class ByteReader implements AsyncIterable<Buffer> {
  /** What has been read from the stream, and not yet taken. */
  private ahead: Buffer = Buffer.alloc(0);
  private readonly chunks: AsyncIterator<Buffer>;

  constructor(input: AsyncIterable<Buffer>) {
    this.chunks = input[Symbol.asyncIterator]();
  }

  /** At least this many of the next bytes, or all that are left. */
  async peek(length: number): Promise<Buffer> {
    const pieces = [this.ahead];
    for (let size = this.ahead.length; size < length;) {
      const next = await this.chunks.next();
      if (next.done) break;
      size += next.value.length;
      pieces.push(next.value);
    }
    if (pieces.length > 1) this.ahead = Buffer.concat(pieces);
    return this.ahead;
  }

  /** Passes over bytes that `peek` has given. */
  skip(length: number): void {
    this.ahead = this.ahead.subarray(length);
  }

  async take(length: number): Promise<Buffer> {
    const bytes = (await this.peek(length)).subarray(0, length);
    if (bytes.length < length) throw new Error("It is cut short");
    this.skip(length);
    return bytes;
  }

  async isAtEnd(): Promise<boolean> {
    return (await this.peek(1)).length === 0;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    while (!(await this.isAtEnd())) yield await this.take(this.ahead.length);
  }
}
