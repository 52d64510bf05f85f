import fs from 'node:fs';
import { objectSizes } from '../../git/object-reader.ts';
import type { Git } from '../../git/run-git.ts';
import { SparseWriter } from '../../platform/disk/sparse-writer.ts';
import { damagedError, type Objects, unlessDamaged } from '../objects.ts';
import type { SealedFiles } from '../sealed-files.ts';
import type { Content } from './content.ts';
import { sizeBelow } from './piece-tree.ts';
import { readPieces } from './read-pieces.ts';

/** So few are looked up in the packs sooner than git starts. */
const FEW_BLOBS = 50;

/** What reading needs of a store. */
interface Readable {
  git: Git;
  objects: Objects;
  sealed: SealedFiles;
}

async function* joinPieces(store: Readable, { id, sealed }: Content): AsyncGenerator<Buffer> {
  const sealer = sealed ? await store.sealed.sealer() : undefined;
  for await (const [stored, size] of readPieces(store.objects, id)) {
    const bytes = sealer?.unseal(stored) ?? stored;
    if (bytes.length !== size) throw damagedError(`a piece of ${id} has the wrong size`);
    yield bytes;
  }
}

export function readChunks(store: Readable, content: Content): AsyncGenerator<Buffer> {
  if (content.pieces) return joinPieces(store, content);
  return (content.sealed ? store.sealed : store.objects).chunks(content.id);
}

export async function extractContent(
  store: Readable,
  content: Content,
  file: fs.PathLike,
  mode: number,
): Promise<void> {
  const descriptor = fs.openSync(file, 'wx', mode);
  try {
    const writer = new SparseWriter(descriptor);
    for await (const chunk of readChunks(store, content)) writer.write(chunk);
    writer.end();
  } finally {
    fs.closeSync(descriptor);
  }
}

export async function contentSizes(store: Readable, contents: Content[]): Promise<Map<string, number>> {
  const blobs = contents.flatMap(({ id, sealed, pieces }) => (sealed || pieces ? [] : id));
  const packed = blobs.length > FEW_BLOBS ? [] : blobs.flatMap((id) => store.objects.packs.locate(id) ?? []);
  const others = blobs.filter((id) => !packed.some((blob) => blob.id === id));
  const sizes = await objectSizes(store.git, others);
  for (const { id, size } of packed) sizes.set(id, size);
  for (const { id, sealed, pieces } of contents) {
    const size = pieces
      ? await unlessDamaged(sizeBelow(store.objects, id))
      : sealed
        ? store.sealed.sizeOf(id)
        : undefined;
    if (size !== undefined) sizes.set(id, size);
  }
  return sizes;
}
