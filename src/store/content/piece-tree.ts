import type { ObjectFormat } from '../../git/object-format.ts';
import { decodeTree, encodeTree, type TreeItem } from '../../git/tree-object.ts';
import { damagedError, type Objects } from '../objects.ts';

/** A piece, or a tree of them. */
export interface PieceSpan {
  id: string;
  size: number;
}

const MIN_ITEMS = 8;
const MAX_ITEMS = 256;
/** Each item is named after the offset in its tree at which it ends, so git lists the pieces in order. */
const NAME_DIGITS = 12;
/** Pieces have little in common, and git would take minutes for each gigabyte to find that out. */
export const PIECE_ATTRIBUTES = `${'[0-9a-f]'.repeat(NAME_DIGITS)} -delta\n`;

/** Ids decide where a tree ends, so that a new piece changes only the trees above it. */
const endsTree = (spans: PieceSpan[], { id }: PieceSpan): boolean =>
  spans.length >= MAX_ITEMS || (spans.length >= MIN_ITEMS && Number.parseInt(id.slice(-2), 16) % 32 === 0);

/** Builds the trees above a series of pieces. It holds only the last tree of each level. */
export class PieceTreeBuilder {
  readonly #format: ObjectFormat;
  readonly #addTree: (bytes: Buffer) => string;
  readonly #levels: PieceSpan[][] = [];

  constructor(format: ObjectFormat, addTree: (bytes: Buffer) => string) {
    this.#format = format;
    this.#addTree = addTree;
  }

  add(span: PieceSpan, level = 0): void {
    this.#levels[level] ??= [];
    const spans = this.#levels[level];
    spans.push(span);
    if (endsTree(spans, span)) this.add(this.#close(level), level + 1);
  }

  #close(level: number): PieceSpan {
    let size = 0;
    const items = (this.#levels[level]?.splice(0) ?? []).map((span): TreeItem => {
      size += span.size;
      return { name: size.toString(16).padStart(NAME_DIGITS, '0'), mode: level ? '40000' : '100644', id: span.id };
    });
    return { id: this.#addTree(encodeTree(items, this.#format)), size };
  }

  /** The top tree. */
  finish(): PieceSpan {
    let level = 0;
    for (; level < this.#levels.length - 1; level++)
      if (this.#levels[level]?.length) this.add(this.#close(level), level + 1);
    return this.#close(level);
  }
}

type TreeReader = Pick<Objects, 'read' | 'format'>;

async function spansIn(objects: TreeReader, tree: string): Promise<(PieceSpan & { isTree: boolean })[]> {
  let start = 0;
  return decodeTree(await objects.read(tree), objects.format).map(({ name, mode, id }) => {
    const size = Number.parseInt(name, 16) - start;
    if (!(size > 0)) throw damagedError(`${tree} is no tree of pieces`);
    start += size;
    return { id, size, isTree: mode === '40000' };
  });
}

/** The pieces below a tree, in order. */
export async function* piecesBelow(objects: TreeReader, tree: string): AsyncGenerator<PieceSpan> {
  for (const { id, size, isTree } of await spansIn(objects, tree)) {
    if (isTree) yield* piecesBelow(objects, id);
    else yield { id, size };
  }
}

export async function sizeBelow(objects: TreeReader, tree: string): Promise<number> {
  return (await spansIn(objects, tree)).reduce((sum, { size }) => sum + size, 0);
}
