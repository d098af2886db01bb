/** The same memory as a Buffer. Bytes that have passed between threads, or through protobuf-es, lose that class. */
export function asBuffer({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}

/** The same memory as a DataView, which reads several bytes at once. */
export function asDataView({ buffer, byteOffset, length }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, length);
}
