import fs from 'node:fs';
import path from 'node:path';
import { stillHolds } from '../../git/held-objects.ts';
import { commonDirOf } from '../../git/locate.ts';
import { objectFormatOf } from '../../git/object-format.ts';
import { readHead, readRefs, tipsOf } from '../../git/read-refs.ts';
import { isolatedGit } from '../../git/run-git.ts';
import { fromRaw, type RawPath, relativeRaw, toRaw } from '../../platform/text/raw-path.ts';
import { borrowObjects } from '../../store/borrow-objects.ts';
import type { Entry } from '../../store/entry.ts';
import { lineageOf } from '../../store/lineage.ts';
import type { RepositoryState } from '../../store/manifest.ts';
import type { CaptureRun } from '../capture-run.ts';
import type { RepositoryMemory } from '../files/scan-memory.ts';
import { isPartlyDenied, modesIn } from './permissions.ts';
import { hasLostObjects } from './repository-health.ts';
import { historyCheck } from './stored-history.ts';

const MOST_READINGS = 3;

interface RepositoryReading {
  /** By git directory. */
  found: Record<RawPath, RepositoryMemory>;
  /** The common directories of which not all objects could be copied. */
  doubtful: Set<string>;
}

/** Reads the refs, and borrows the objects, of each repository whose files or index have changed. */
async function readRepositories({
  project,
  cache,
  checkouts,
  content,
  gitDirs,
}: CaptureRun): Promise<RepositoryReading> {
  const { store, context, root } = project;
  const place = (absolute: RawPath): RawPath => relativeRaw(toRaw(root), absolute);
  const known = cache.memory.repositories ?? {};
  const found: Record<RawPath, RepositoryMemory> = {};
  const filesOf = (dir: RawPath): Entry | undefined => content.git.get(place(dir));
  const lenders = new Map<string, RepositoryState>();
  for (const [dir, checkout] of [...gitDirs].sort(([a], [b]) => (a < b ? -1 : 1))) {
    const gitDir = fromRaw(dir);
    const commonDir = commonDirOf(gitDir);
    const { tree } = checkouts.index(gitDir);
    const lineage = lineageOf(store, commonDir, known[dir]?.state.lineage);
    const modes = modesIn(gitDir);
    const key = JSON.stringify([modes, filesOf(dir), filesOf(toRaw(commonDir)), tree, lineage, checkout]);
    let state = known[dir]?.key === key ? known[dir].state : undefined;
    if (!state || state.damaged) {
      const git = isolatedGit(gitDir, context.env);
      const isOthers = checkout === undefined && gitDir !== commonDir;
      const { broken, ...refs } = isOthers
        ? { refs: { HEAD: (await readHead(git)) ?? '' }, stashes: [], broken: false }
        : await readRefs(git, fs.existsSync(path.join(commonDir, 'reftable')));
      const workTree = checkout === undefined ? undefined : place(checkout);
      const format = objectFormatOf(commonDir);
      state = {
        dir: place(dir),
        common: place(toRaw(commonDir)),
        workTree,
        format,
        lineage,
        damaged: broken || !tree || undefined,
        modes,
        ...refs,
      };
      lenders.set(commonDir, state);
    }
    found[dir] = { key, state };
    if (tree) content.indexes.set(place(dir), tree);
  }
  const doubtful = new Set<string>();
  for (const [commonDir, state] of lenders)
    if (!(await borrowObjects(store, state, commonDir))) doubtful.add(commonDir);
  return { found, doubtful };
}

/** Whether git has pruned something that the refs named, after they were read and before it was copied. */
async function wasPruned(
  { project: { store }, cache }: CaptureRun,
  { found, doubtful }: RepositoryReading,
): Promise<boolean> {
  for (const [dir, { state }] of Object.entries(found)) {
    const last = cache.memory.repositories?.[dir]?.state;
    if (state === last || state.damaged) continue;
    const known = new Set(last ? tipsOf(last) : []);
    const fresh = tipsOf(state).filter((id) => !known.has(id));
    const commonDir = commonDirOf(fromRaw(dir));
    if (fresh.length === 0 || doubtful.has(commonDir)) continue;
    // Asking the repository is quick even where the store would have to walk all of its history.
    if (await stillHolds(isolatedGit(fromRaw(dir), store.context.env), fresh)) continue;
    if (!(await historyCheck(store, state, path.join(commonDir, 'shallow'))(fresh, [...known]))) return true;
  }
  return false;
}

/** Captures each repository's refs, with all the objects that they reach. */
export async function captureGit(run: CaptureRun): Promise<void> {
  const { project, options, cache, content, summary } = run;
  const { store, context } = project;
  let reading = await readRepositories(run);
  for (let count = 1; count < MOST_READINGS && (await wasPruned(run, reading)); count++)
    reading = await readRepositories(run);
  const { found, doubtful } = reading;
  for (const [dir, { state }] of Object.entries(found)) {
    const [gitDir, commonDir] = [fromRaw(dir), commonDirOf(fromRaw(dir))];
    if (doubtful.has(commonDir))
      context.warn(`Some objects in ${commonDir} are damaged or unreadable, and were not copied. Run: git fsck`);
    // The next capture then tries again, and says so again.
    if (doubtful.has(commonDir)) found[dir] = { key: '', state };
    const look = options.thorough && state.workTree !== undefined && !state.damaged;
    const isDenied = (withObjects: boolean): boolean => isPartlyDenied([gitDir, commonDir], withObjects);
    const hasLost = (): Promise<boolean> =>
      hasLostObjects(store, state, gitDir, commonDir).catch((error) => isDenied(true) || Promise.reject(error));
    const damaged = state.damaged || (look && (await hasLost()));
    const isInDoubt = damaged || doubtful.has(commonDir);
    const unreadable = ((isInDoubt || summary.unreadable) && isDenied(isInDoubt)) || undefined;
    if (unreadable || (damaged && !state.damaged))
      found[dir] = { key: '', state: { ...state, damaged: true, unreadable } };
    content.manifest.repositories.push((found[dir] as RepositoryMemory).state);
  }
  cache.memory.repositories = found;
}
