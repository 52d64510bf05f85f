import fs from 'node:fs';
import { formatBytes } from '../../../platform/text/format.ts';
import { withOpenFile } from '../../../sources/sqlite/draft.ts';
import type { Image } from '../../../sources/sqlite/image.ts';
import { CHUNK_BYTES, type ChunkStore } from '../format/chunk-store.ts';
import { openHasher } from './hasher.ts';

const CHUNKS_AT_ONCE = 8;
const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK } = fs.constants;

export interface StateContent {
  digest: string;
  size: number;
  chunks: string[];
}

export interface ReadOptions {
  seal: boolean;
  /** False to only hash it. */
  keep: boolean;
  progress(step: string): void;
}

/** Hashes a file's bytes, and stores them in chunks. Several chunks are under way at once, which keeps two cores busy. */
export async function readContent(store: ChunkStore, source: Image, options: ReadOptions): Promise<StateContent> {
  const { seal, keep, progress } = options;
  const whole = openHasher(source.size);
  const each = keep ? openHasher(source.size) : undefined;
  const names: Promise<string>[] = [];
  let size = 0;
  // Up to its first wait, each call runs before the next begins.
  const takeNext = async (buffer: Buffer): Promise<string> => {
    const room = buffer.subarray(0, Math.min(CHUNK_BYTES, source.size - size));
    const bytes = room.subarray(0, source.read(room, size));
    size += bytes.length;
    const [sha256] = await Promise.all([each?.digest(bytes), whole.update(bytes)]);
    if (!sha256) return '';
    const name = await store.digestOf(sha256, seal);
    await store.add(name, bytes);
    return name;
  };
  try {
    while (names.length * CHUNK_BYTES < source.size) {
      progress(`Reading ${formatBytes(size)} of ${formatBytes(source.size)}`);
      await names.at(-CHUNKS_AT_ONCE);
      const name = store.withBuffer(takeNext);
      name.catch(() => {});
      names.push(name);
    }
    return { chunks: await Promise.all(names), digest: await store.digestOf(await whole.digest(), seal), size };
  } finally {
    await Promise.allSettled(names);
    await Promise.all([whole.close(), each?.close()]);
  }
}

/** Reads as much as the file held at first, so a transcript that grows meanwhile gives an earlier state of itself. */
export function readFileContent(store: ChunkStore, file: fs.PathLike, options: ReadOptions): Promise<StateContent> {
  return withOpenFile(file, O_RDONLY | O_NOFOLLOW | O_NONBLOCK, (descriptor) => {
    const read: Image['read'] = (buffer, position) => fs.readSync(descriptor, buffer, 0, buffer.length, position);
    return readContent(store, { size: fs.fstatSync(descriptor).size, read }, options);
  });
}
