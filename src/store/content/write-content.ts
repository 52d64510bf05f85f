import { BlobHasher } from '../../git/blob-hasher.ts';
import { type ObjectType, objectId, startObjectHash } from '../../git/object-format.ts';
import { takingTurns } from '../../platform/runtime/taking-turns.ts';
import type { ObjectBatch } from '../object-batch.ts';
import type { Store } from '../store.ts';
import type { ByteSource, Content, SizedContent } from './content.ts';
import { cutPieces, isZeros } from './cut-pieces.ts';
import { type PieceSpan, PieceTreeBuilder } from './piece-tree.ts';

type Sink = Pick<ObjectBatch, 'add' | 'addPiece'>;

/** The top of the tree of pieces, or the bytes of content that stays whole. */
async function addPieces(store: Store, sink: Sink, source: ByteSource, sealed: boolean): Promise<PieceSpan | Buffer> {
  const sealer = sealed ? await store.sealed.sealer() : undefined;
  const tree = new PieceTreeBuilder(store.objects.format, (bytes) => sink.add('tree', bytes));
  const hasher = new BlobHasher(store.objects.format);
  const pause = takingTurns();
  // The holes of a sparse file are one piece, over and over.
  const holes = new Map<number, string>();
  let addLast = async (): Promise<void> => {};
  const onPieces = async (pieces: Buffer[]): Promise<void> => {
    const known = pieces.map((piece) => (isZeros(piece) ? holes.get(piece.length) : undefined));
    const blobs = pieces.flatMap((piece, at) => (known[at] ? [] : [sealer?.sealPiece(piece) ?? piece]));
    const hashed = hasher.start(blobs);
    await addLast();
    addLast = async () => {
      const ids = await hashed();
      for (const [at, id] of ids.entries()) await sink.addPiece(id, blobs[at] as Buffer);
      for (const [at, piece] of pieces.entries()) {
        const id = known[at] ?? (ids.shift() as string);
        if (!known[at] && isZeros(piece)) holes.set(piece.length, id);
        tree.add({ id, size: piece.length });
      }
    };
    await pause();
  };
  try {
    const whole = await cutPieces(source, onPieces, sealer?.cutSeed);
    await addLast();
    return whole ?? tree.finish();
  } finally {
    await hasher.close();
  }
}

export interface AddOptions {
  /** Encrypt it. */
  sealed?: boolean;
}

/**
 * Puts bytes in the store, in flat memory: a buffer, a file's chunks, or a stream of unknown length. They are durable
 * once the batch is committed. If the source fails, so does this, and the batch can go on.
 */
export async function addContent(
  batch: ObjectBatch,
  source: Buffer | ByteSource,
  { sealed = false }: AddOptions = {},
): Promise<SizedContent> {
  const { store } = batch;
  const added = await addPieces(store, batch, Buffer.isBuffer(source) ? [source] : source, sealed);
  if (!Buffer.isBuffer(added)) return { ...added, sealed: sealed || undefined, pieces: true };
  if (sealed) return { id: await store.sealed.add(added), sealed, size: added.length };
  const id = batch.add('blob', added);
  await batch.relieve();
  return { id, size: added.length };
}

/** Whether `size` bytes are what `content` names. Nothing is read from the store, or written to it. */
export async function isContentOf(store: Store, content: Content, source: ByteSource, size: number): Promise<boolean> {
  const { format } = store.objects;
  if (content.pieces) {
    const add = (type: ObjectType, bytes: Buffer): string => objectId(format, type, bytes);
    const sink: Sink = { add, addPiece: async () => {} };
    const top = await addPieces(store, sink, source, content.sealed ?? false);
    return !Buffer.isBuffer(top) && top.id === content.id;
  }
  const hash = content.sealed ? (await store.sealed.sealer()).startName() : startObjectHash(format, 'blob', size);
  for await (const chunk of source) hash.update(chunk);
  return hash.digest('hex') === content.id;
}
