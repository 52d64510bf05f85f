import type fs from 'node:fs';
import type { IndexFile } from '../../git/index-file.ts';
import { objectFormatOf } from '../../git/object-format.ts';
import { sizesInOrder } from '../../git/object-reader.ts';
import { type RawPath, relativeRaw, toRaw } from '../../platform/text/raw-path.ts';
import { borrowObjects } from '../../store/borrow-objects.ts';
import { ObjectBatch } from '../../store/object-batch.ts';
import type { Project } from '../../store/project.ts';
import type { Store } from '../../store/store.ts';
import type { Checkouts } from './checkouts.ts';

/** Below this, hashing every file is quick, and beyond doubt. */
export const SEED_ABOVE_FILES = 5000;

const CONVERTING = /\s(filter|ident|working-tree-encoding)\b/;

/** The patterns of an attributes file under which git's blob may differ from the file without differing in size. */
export function convertingPatterns(attributes: RawPath): RawPath {
  const lines = attributes.split('\n').filter((line) => CONVERTING.test(line));
  const patterns = lines.map((line) => line.trim().split(/\s/)[0] ?? '');
  return patterns.map((pattern) => (/^("|\[attr\])/.test(pattern) ? '*' : pattern)).join('\n');
}

export type Seed = (path: RawPath, stat: fs.Stats) => string | undefined;

/** Takes files' blobs from git's index without reading the files. Git calls a file clean on less than this asks. */
export class Seeds {
  readonly #index: IndexFile;
  readonly #sizes: Promise<number[]>;
  /** The size of each file that was taken, by its position in the index. */
  readonly #taken = new Map<number, number>();

  /** The blobs are looked up once `ready` has brought them into the store. The scan need not wait for that. */
  constructor(store: Store, index: IndexFile, ready: Promise<unknown>) {
    this.#index = index;
    const ids = Array.from(index.entries(), ({ id }) => id);
    this.#sizes = ready.then(() => sizesInOrder(store.git, ids));
    this.#sizes.catch(() => {});
  }

  get tracked(): number {
    return this.#index.length;
  }

  readonly take: Seed = (path, stat) => {
    const index = this.#index;
    const position = index.positionOf(path);
    if (position < 0) return undefined;
    const { id, stage, flags, mode } = index.entry(position);
    const agrees = stage === 0 && flags === 0 && mode >> 12 === 0o10 && index.remembers(position, stat);
    if (agrees) this.#taken.set(position, stat.size);
    return agrees ? id : undefined;
  };

  /** The files that were taken and must be read after all: the store lacks their blob, or it has another size. */
  async mistaken(): Promise<RawPath[]> {
    const sizes = await this.#sizes;
    const paths: RawPath[] = [];
    for (const [position, size] of this.#taken)
      if (sizes[position] !== size) paths.push(this.#index.entry(position).path);
    this.#taken.clear();
    return paths;
  }
}

/** For a first scan of a large checkout. It starts storing git's history and index, which goes on beside the scan. */
export async function firstSeeds({ store, root }: Project, checkouts: Checkouts): Promise<Seeds | undefined> {
  const { location } = await checkouts.at(toRaw(root));
  const index = location && checkouts.indexFile(location.gitDir);
  if (!location || !index || index.length < SEED_ABOVE_FILES) return undefined;
  const { gitDir, commonDir } = location;
  const format = objectFormatOf(commonDir);
  if (format !== store.objects.format) return undefined;
  const batch = new ObjectBatch(store);
  checkouts.index(gitDir, batch);
  const lender = { common: relativeRaw(toRaw(root), toRaw(commonDir)), format };
  return new Seeds(store, index, allDone([borrowObjects(store, lender, commonDir), batch.commit()]));
}

/** Fails only once all have ended, since nothing may write to the store after its lock is released. */
async function allDone(work: Promise<unknown>[]): Promise<void> {
  for (const result of await Promise.allSettled(work)) if (result.status === 'rejected') throw result.reason;
}
