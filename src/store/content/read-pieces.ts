import { unpackBlobs } from '../../git/unpack-blobs.ts';
import { SideThread, THREAD_ABOVE_BYTES } from '../../platform/runtime/side-thread.ts';
import { takingTurns } from '../../platform/runtime/taking-turns.ts';
import type { Objects } from '../objects.ts';
import type { PieceSpan } from './piece-tree.ts';
import { piecesBelow } from './piece-tree.ts';

const GROUP_BYTES = 2 << 20;
/** Of each group, what a second core unpacks. The first has the rest, and whatever its reader does with them. */
const THREAD_SHARE = 0.6;

async function* groupsBelow(objects: Objects, tree: string): AsyncGenerator<PieceSpan[]> {
  let group: PieceSpan[] = [];
  let bytes = 0;
  for await (const span of piecesBelow(objects, tree)) {
    group.push(span);
    bytes += span.size;
    if (bytes < GROUP_BYTES) continue;
    yield group;
    [group, bytes] = [[], 0];
  }
  yield group;
}

/** Each piece below a tree as it is stored, checked against its id, with the size that the tree gives it. */
export async function* readPieces(objects: Objects, tree: string): AsyncGenerator<[stored: Buffer, size: number]> {
  const thread = new SideThread(unpackBlobs);
  const pause = takingTurns();
  // The holes of a sparse file are one piece, over and over.
  let last: { id: string; bytes: Buffer } | undefined;
  async function* finish(
    spans: PieceSpan[],
    ahead?: Promise<(Uint8Array | undefined)[]>,
  ): AsyncGenerator<[Buffer, number]> {
    const unpacked = await ahead;
    for (const [at, { id, size }] of spans.entries()) {
      const ready = unpacked?.[at];
      if (ready) last = { id, bytes: Buffer.from(ready.buffer, ready.byteOffset, ready.length) };
      else if (last?.id !== id) last = { id, bytes: await objects.read(id) };
      yield [last.bytes, size];
      await pause();
    }
  }
  try {
    const begun: ReturnType<typeof finish>[] = [];
    let bytes = 0;
    for await (const spans of groupsBelow(objects, tree)) {
      const share = spans.slice(0, Math.round(spans.length * THREAD_SHARE));
      const isWorthIt = bytes > THREAD_ABOVE_BYTES && share[0]?.id !== share.at(-1)?.id;
      begun.push(finish(spans, isWorthIt ? thread.run(share.map(({ id }) => objects.packs.locate(id))) : undefined));
      bytes += GROUP_BYTES;
      if (begun.length > 2) yield* begun.shift() ?? [];
    }
    for (const group of begun) yield* group;
  } finally {
    await thread.close();
  }
}
