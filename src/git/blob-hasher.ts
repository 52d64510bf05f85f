import type crypto from 'node:crypto';
import { SideThread, THREAD_ABOVE_BYTES } from '../platform/runtime/side-thread.ts';
import { type ObjectFormat, objectId } from './object-format.ts';

/** Hashing takes longer than all else, so the caller's thread takes one blob in so many. */
const OWN_SHARE = 8;

function hashBlobs(load: NodeJS.Require, { format, blobs }: { format: ObjectFormat; blobs: Uint8Array[] }): string[] {
  const { createHash }: typeof crypto = load('node:crypto');
  return blobs.map((blob) => createHash(format).update(`blob ${blob.length}\0`).update(blob).digest('hex'));
}

/** Finds the ids of many blobs on two cores, where they lie in shared memory. It must be closed. */
export class BlobHasher {
  readonly #format: ObjectFormat;
  readonly #thread = new SideThread(hashBlobs);
  #bytes = 0;

  constructor(format: ObjectFormat) {
    this.#format = format;
  }

  /** The blobs must stay as they are until the function that this returns has given their ids. */
  start(blobs: Buffer[]): () => Promise<string[]> {
    const format = this.#format;
    for (const blob of blobs) this.#bytes += blob.length;
    const isWorthIt = this.#bytes > THREAD_ABOVE_BYTES && blobs[0]?.buffer instanceof SharedArrayBuffer;
    const kept = isWorthIt ? Math.floor(blobs.length / OWN_SHARE) : blobs.length;
    const others = isWorthIt ? this.#thread.run({ format, blobs: blobs.slice(kept) }) : [];
    return async () => [...blobs.slice(0, kept).map((blob) => objectId(format, 'blob', blob)), ...(await others)];
  }

  close(): Promise<void> {
    return this.#thread.close();
  }
}
