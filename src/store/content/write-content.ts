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
  const pause = takingTurns();
  // The holes of a sparse file are one piece, over and over.
  let hole: PieceSpan | undefined;
  const onPiece = async (piece: Buffer): Promise<void> => {
    const isHole = isZeros(piece);
    const span =
      isHole && hole?.size === piece.length
        ? hole
        : { id: await sink.addPiece(sealer?.sealPiece(piece) ?? piece), size: piece.length };
    if (isHole) hole = span;
    tree.add(span);
    await pause();
  };
  return (await cutPieces(source, onPiece, sealer?.cutSeed)) ?? tree.finish();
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
    const sink: Sink = { add, addPiece: async (bytes) => add('blob', bytes) };
    const top = await addPieces(store, sink, source, content.sealed ?? false);
    return !Buffer.isBuffer(top) && top.id === content.id;
  }
  const hash = content.sealed ? (await store.sealed.sealer()).startName() : startObjectHash(format, 'blob', size);
  for await (const chunk of source) hash.update(chunk);
  return hash.digest('hex') === content.id;
}
