import { createHash } from 'node:crypto';
import type { IndexEntry, IndexFile } from '../git/index-file.ts';
import { decodeTree, encodeTree, type TreeItem } from '../git/tree-object.ts';
import { type RawPath, rawBytes, splitNul } from '../platform/text/raw-path.ts';
import type { ObjectBatch } from './object-batch.ts';
import type { Objects } from './objects.ts';

/** About one path in this many begins a new chunk. The path itself decides, so staging one file rewrites one chunk. */
const CHUNK_ENTRIES = 512;

function beginsChunk(path: RawPath): boolean {
  let hash = 0;
  for (let at = 0; at < path.length; at++) hash = Math.imul(hash ^ path.charCodeAt(at), 0x01000193);
  return (hash >>> 12) % CHUNK_ENTRIES === 0;
}

/** The line of `git ls-files --stage -z`, with any flags in hex after the stage. */
export const indexLine = ({ mode, id, stage, flags, path }: IndexEntry): RawPath =>
  `${mode.toString(8)} ${id} ${stage}${flags ? ` ${flags.toString(16)}` : ''}\t${path}\0`;

/** Writes an index as a tree of chunks. `paths` changes only when the set of tracked paths does. */
export function writeStagedIndex(batch: ObjectBatch, index: IndexFile): { tree: string; paths: string } {
  const items: TreeItem[] = [];
  const paths = createHash('sha1');
  let chunk: IndexEntry[] = [];
  const endChunk = (): void => {
    if (chunk.length === 0) return;
    const id = batch.add('blob', rawBytes(chunk.map(indexLine).join('')));
    items.push({ name: String(items.length).padStart(6, '0'), mode: '100644', id });
    paths.update(chunk.map(({ path }) => `${path}\0`).join(''), 'latin1');
    chunk = [];
  };
  for (const entry of index.entries()) {
    if (beginsChunk(entry.path) && entry.path !== chunk.at(-1)?.path) endChunk();
    chunk.push(entry);
  }
  endChunk();
  return { tree: batch.add('tree', encodeTree(items, batch.format)), paths: paths.digest('hex') };
}

async function chunksIn(objects: Objects, tree: string | undefined): Promise<string[]> {
  return tree ? decodeTree(await objects.read(tree), objects.format).map(({ id }) => id) : [];
}

async function entriesIn(objects: Objects, chunks: string[]): Promise<IndexEntry[]> {
  const lines = (await Promise.all(chunks.map((id) => objects.read(id)))).flatMap(splitNul);
  return lines.map((line) => {
    const tab = line.indexOf('\t');
    const [mode = '', id = '', stage, flags = '0'] = line.slice(0, tab).split(' ');
    const path = line.slice(tab + 1);
    return { path, mode: Number.parseInt(mode, 8), id, stage: Number(stage), flags: Number.parseInt(flags, 16) };
  });
}

export interface StagedIndex {
  objects: Objects;
  tree: string | undefined;
}

export async function readStagedIndex({ objects, tree }: StagedIndex): Promise<IndexEntry[]> {
  return entriesIn(objects, await chunksIn(objects, tree));
}

/** A path has one entry, none, or one for each side of a conflict. */
export interface IndexChange {
  before: IndexEntry[];
  after: IndexEntry[];
}

export const isSameStaging = (a: IndexEntry[], b: IndexEntry[]): boolean =>
  a.map(indexLine).join('') === b.map(indexLine).join('');

export async function diffStagedIndexes(from: StagedIndex, to: StagedIndex): Promise<Map<RawPath, IndexChange>> {
  const changes = new Map<RawPath, IndexChange>();
  if (from.tree === to.tree) return changes;
  const [old, current] = await Promise.all([chunksIn(from.objects, from.tree), chunksIn(to.objects, to.tree)]);
  const collect = async (side: keyof IndexChange, objects: Objects, own: string[], other: string[]): Promise<void> => {
    const shared = new Set(other);
    for (const entry of await entriesIn(
      objects,
      own.filter((id) => !shared.has(id)),
    )) {
      const change = changes.get(entry.path) ?? { before: [], after: [] };
      change[side].push(entry);
      changes.set(entry.path, change);
    }
  };
  await collect('before', from.objects, old, current);
  await collect('after', to.objects, current, old);
  return new Map([...changes].filter(([, { before, after }]) => !isSameStaging(before, after)));
}
