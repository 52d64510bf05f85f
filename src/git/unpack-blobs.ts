import type crypto from 'node:crypto';
import type fs from 'node:fs';
import type zlib from 'node:zlib';

/** Where a blob's zlib stream begins, and how many bytes to read for it. */
export interface PackedBlob {
  id: string;
  size: number;
  file: string;
  offset: number;
  length: number;
}

/** For a `SideThread`. Gives the bytes of each blob that is what its id says. */
export function unpackBlobs(load: NodeJS.Require, blobs: (PackedBlob | undefined)[]): (Uint8Array | undefined)[] {
  const { createHash }: typeof crypto = load('node:crypto');
  const { openSync, readSync, closeSync }: typeof fs = load('node:fs');
  const { inflateSync }: typeof zlib = load('node:zlib');
  const buffer = Buffer.allocUnsafe(Math.max(0, ...blobs.map((blob) => blob?.length ?? 0)));
  return blobs.map((blob) => {
    if (!blob) return undefined;
    const { id, size, file, offset, length } = blob;
    let descriptor: number | undefined;
    try {
      descriptor = openSync(file, 'r');
      const compressed = buffer.subarray(0, readSync(descriptor, buffer, 0, length, offset));
      const bytes = inflateSync(compressed, { chunkSize: size + 64, maxOutputLength: size + 1 });
      const hash = createHash(id.length === 40 ? 'sha1' : 'sha256').update(`blob ${bytes.length}\0`);
      return hash.update(bytes).digest('hex') === id ? bytes : undefined;
    } catch {
      // The caller looks for another copy.
      return undefined;
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  });
}
