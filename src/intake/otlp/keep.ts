const MAX_SHARED_BYTES = 4 * 1024;
const SLAB_BYTES = 64 * 1024;
/** A slice is kept as it is if the memory around it adds no more than 5%. */
const MAX_WASTE_FACTOR = 1.05;
const MAX_LISTED_OFFSETS = 64;

let slab = Buffer.alloc(0);
let used = 0;

/**
 * Bytes that are fit to be kept for a long time. What is given may be a slice of a pool or of a socket's read,
 * and keeping the slice would keep all of that.
 *
 * Memory of its own costs a small export more than all its checks do, so small ones share a slab. Exports expire
 * in the order that they came, and so those in one slab expire together.
 */
export function keepBytes(bytes: Buffer): Buffer {
  const { length } = bytes;
  if (length > MAX_SHARED_BYTES) return bytes.buffer.byteLength <= length * MAX_WASTE_FACTOR ? bytes : copyOf(bytes);
  if (used + length > slab.length) {
    slab = Buffer.allocUnsafeSlow(SLAB_BYTES);
    used = 0;
  }
  const kept = slab.subarray(used, used + length);
  kept.set(bytes);
  used += length;
  return kept;
}

export function copyOf(bytes: Buffer): Buffer {
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  copy.set(bytes);
  return copy;
}

export type Offsets = readonly number[] | Uint32Array;

/** A typed array is half the size for each element, but takes 200 bytes to begin with. */
export function keepOffsets(offsets: number[]): Offsets {
  return offsets.length <= MAX_LISTED_OFFSETS ? offsets.slice() : new Uint32Array(offsets);
}
