/** Gathers the chunks of a request. Once the length is known, each goes straight into the buffer that the store will keep. */
export class BodyBuffer {
  /** How many bytes have been added. */
  size = 0;
  private whole: Buffer | undefined;
  private filled = 0;
  /** The chunks that came before the length was known, or that went past it. */
  private loose: Buffer[] = [];

  add(chunk: Buffer): void {
    this.size += chunk.length;
    if (this.whole !== undefined && this.size <= this.whole.length) this.filled += chunk.copy(this.whole, this.filled);
    else this.loose.push(chunk);
  }

  /** Makes room for the whole body. A body that has come whole already, as most do in one chunk, is not copied. */
  expect(length: number): void {
    if (this.whole !== undefined || !(this.size < length)) return;
    this.whole = Buffer.allocUnsafeSlow(length);
    for (const chunk of this.loose) this.filled += chunk.copy(this.whole, this.filled);
    this.loose = [];
  }

  /** All that has been added. */
  bytes(): Buffer {
    const parts = this.whole === undefined ? this.loose : [this.whole.subarray(0, this.filled), ...this.loose];
    return parts.length === 1 ? parts[0] : Buffer.concat(parts);
  }
}
