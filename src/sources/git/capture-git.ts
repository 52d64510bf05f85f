import fs from 'node:fs';
import path from 'node:path';
import { commonDirOf } from '../../git/locate.ts';
import { objectFormatOf } from '../../git/object-format.ts';
import { readHead, readRefs } from '../../git/read-refs.ts';
import { isolatedGit } from '../../git/run-git.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { fromRaw, nameOf, onDisk, parentOf, type RawPath, relativeRaw, toRaw } from '../../platform/text/raw-path.ts';
import { borrowObjects } from '../../store/borrow-objects.ts';
import type { Listing } from '../../store/entry.ts';
import { lineageOf } from '../../store/lineage.ts';
import type { RepositoryState } from '../../store/manifest.ts';
import type { Project } from '../../store/project.ts';
import type { Checkouts } from '../files/checkouts.ts';
import { type Scan, scanName } from '../files/scan-folder.ts';
import type { RepositoryMemory } from '../files/scan-memory.ts';
import type { Item } from '../files/scanned-folder.ts';
import { peek } from '../files/stamp.ts';
import { hasLostObjects } from './repository-health.ts';

export interface GitFiles {
  /** By absolute path: each git directory, and each `.git` that is a file or a link. */
  items: Map<RawPath, Item>;
  /** Each git directory, with its checkout if that is in the project. */
  dirs: Map<RawPath, RawPath | undefined>;
}

/** Captures the files behind each `.git` of the project, and the git directories that those hold in turn. */
export async function scanGitFiles(
  scan: Scan,
  checkouts: Checkouts,
  dotGits: RawPath[],
  scanDir: (dir: RawPath) => Promise<Item>,
): Promise<GitFiles> {
  const items = new Map<RawPath, Item>();
  const dirs: GitFiles['dirs'] = new Map();
  for (const dotGit of dotGits) {
    const workTree = parentOf(dotGit);
    const { location } = await checkouts.at(workTree);
    // It has just been listed, so a failure to look must not read as its absence.
    const isFolder = lstatIfPresent(onDisk(dotGit))?.isDirectory();
    if (!location && isFolder) {
      // Git cannot be pointed at a path that is not text, so only the files can be kept.
      items.set(dotGit, {
        entry: { kind: 'skipped', reason: 'unreadable', folder: true },
        unreadable: 1,
        missed: 1,
        notable: [[dotGit, 'unreadable']],
      });
    } else if (!isFolder) {
      const rules = { key: '', indexKey: '', judge: () => ({}) };
      items.set(dotGit, (await scanName(scan, workTree, nameOf(dotGit), rules)).item);
    }
    for (const dir of location ? [location.commonDir, location.gitDir].map(toRaw) : []) {
      if (dir === dotGit ? isFolder : peek(dir)?.isDirectory())
        dirs.set(dir, dirs.get(dir) ?? (dir === toRaw(location?.gitDir ?? '') ? workTree : undefined));
    }
  }
  for (const dir of dirs.keys()) {
    const item = await scanDir(dir);
    items.set(dir, item);
    for (const inner of item.gitPaths ?? []) if (!dirs.has(inner) && peek(inner)) dirs.set(inner, undefined);
  }
  return { items, dirs };
}

export interface GitState {
  git: Listing;
  indexes: Map<RawPath, string>;
  repositories: RepositoryState[];
  memory: Record<RawPath, RepositoryMemory>;
}

interface GitCaptureOptions {
  checkouts: Checkouts;
  known: Record<RawPath, RepositoryMemory>;
  /** Also look for objects that have been lost. */
  thorough: boolean;
}

/** Reads the refs, and borrows the objects, of each repository whose files or index have changed. */
export async function readGitState(
  { store, context, root }: Project,
  { items, dirs }: GitFiles,
  options: GitCaptureOptions,
): Promise<GitState> {
  const place = (absolute: RawPath): RawPath => relativeRaw(toRaw(root), absolute);
  const result: GitState = { git: new Map(), indexes: new Map(), repositories: [], memory: {} };
  for (const [at, { entry }] of items) if (entry) result.git.set(place(at), entry);
  const lenders = new Map<string, RepositoryState>();
  for (const [dir, checkout] of [...dirs].sort(([a], [b]) => (a < b ? -1 : 1))) {
    const gitDir = fromRaw(dir);
    const commonDir = commonDirOf(gitDir);
    const { tree } = options.checkouts.index(gitDir);
    const lineage = lineageOf(store, commonDir);
    const key = JSON.stringify([items.get(dir)?.entry, items.get(toRaw(commonDir))?.entry, tree, lineage, checkout]);
    let state = options.known[dir]?.key === key ? options.known[dir].state : undefined;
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
        ...refs,
      };
      lenders.set(commonDir, state);
    }
    result.memory[dir] = { key, state };
    if (tree) result.indexes.set(place(dir), tree);
  }
  const doubtful = new Set<string>();
  for (const [commonDir, state] of lenders)
    if (!(await borrowObjects(store, state, commonDir))) doubtful.add(commonDir);
  for (const [dir, { state }] of Object.entries(result.memory)) {
    const [gitDir, commonDir] = [fromRaw(dir), commonDirOf(fromRaw(dir))];
    if (doubtful.has(commonDir))
      context.warn(`Some objects in ${commonDir} are damaged or unreadable, and were not copied. Run: git fsck`);
    // The next capture then tries again, and says so again.
    if (doubtful.has(commonDir)) result.memory[dir] = { key: '', state };
    const look = options.thorough && state.workTree !== undefined && !state.damaged;
    if (look && (await hasLostObjects(store, state, gitDir, commonDir)))
      result.memory[dir] = { key: '', state: { ...state, damaged: true } };
    result.repositories.push((result.memory[dir] as RepositoryMemory).state);
  }
  return result;
}
