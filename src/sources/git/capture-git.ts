import fs from 'node:fs';
import path from 'node:path';
import { commonDirOf } from '../../git/locate.ts';
import { objectFormatOf } from '../../git/object-format.ts';
import { readHead, readRefs } from '../../git/read-refs.ts';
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

/** Reads the refs, and borrows the objects, of each repository whose files or index have changed. */
export async function captureGit({
  project,
  options,
  cache,
  checkouts,
  content,
  gitDirs,
  summary,
}: CaptureRun): Promise<void> {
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
